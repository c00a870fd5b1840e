"""Reads plain graphs: tables, GMNS, networkx, GraphML, TNTP and DIMACS, with turns and restrictions."""
