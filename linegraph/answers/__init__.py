"""Journeys, tables and areas, made of what an engine finds. Nothing here knows which engine that was."""
