"""Maps from a sketch. Each letter is a node, whose id is its code, and each cell is a thousandth of a degree."""

import textwrap
from xml.sax.saxutils import quoteattr

CROSS = """
    .n.o
    .N.P
    WXEQ
    .S..
"""
"""X is a crossroads. Beyond it, E, Q, P and N lead round a block."""
CROSS_WAYS = {1: "WX", 2: "XN", 3: "XE", 4: "SX", 5: "EQPN", 6: "Nn", 7: "Po"}
CELL = 111.1949
"""In metres."""


def position(sketch, letter):
    rows = textwrap.dedent(sketch).split()
    [(y, x)] = [(y, row.index(letter)) for y, row in enumerate(rows) if letter in row]
    return (len(rows) - y) / 1000, (x + 1) / 1000


def osm(folder, sketch=CROSS, ways=CROSS_WAYS, nodes=None, relations=(), tags=None):
    """A way is its letters, a node its tags, and a relation its members and then its tags: `1 X 2 restriction=…`."""

    def written(text):
        pairs = dict(each.replace("~", " ").split("=", 1) for each in text.split())
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in pairs.items())

    lines = []
    for letter in sorted(filter(str.isalpha, sketch)):
        lat, lon = position(sketch, letter)
        lines.append(
            f'<node id="{ord(letter)}" lat="{lat}" lon="{lon}">{written((nodes or {}).get(letter, ""))}</node>'
        )
    for way, letters in ways.items():
        refs = "".join(f'<nd ref="{ord(letter)}"/>' for letter in letters)
        lines.append(f'<way id="{way}">{refs}{written("highway=residential " + (tags or {}).get(way, ""))}</way>')
    for number, text in enumerate(relations, 1):
        refs = [each for each in text.split() if "=" not in each]
        members = "".join(
            f'<member type="node" ref="{ord(ref)}" role="{role}"/>'
            if ref.isalpha()
            else f'<member type="way" ref="{ref}" role="{role}"/>'
            for role, listed in zip(["from", *["via"] * (len(refs) - 2), "to"], refs, strict=True)
            for ref in listed.split(",")
        )
        own = " ".join(each for each in text.split() if "=" in each)
        lines.append(f'<relation id="{number}">{members}{written("type=restriction " + own)}</relation>')
    (path := folder / "map.osm").write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]), "utf-8")
    return path


def spelled(path):
    return path and "".join(chr(int(node)) if node.isdigit() else "*" for node in path.nodes)


def driven(network, ends, **options):
    return spelled(network.route(ord(ends[0]), ord(ends[1]), **options))


def random_map(folder, random):
    """A jumble of ways over a grid, with loops, parallel roads, one-way streets, barriers and restrictions."""
    letters = "ABCDEFGHIJKLMNOPQRSTUVWXY"
    sketch = "\n".join(letters[row : row + 5] for row in range(0, 25, 5))
    links = [(a, a + step) for a in range(25) for step in (1, 5) if a + step < 25 and (step == 5 or a % 5 < 4)]
    random.shuffle(links)
    chains = []
    for link in (random.sample(each, 2) for each in links[:34]):
        onto = [chain for chain in chains if chain[-1] == link[0]]
        onto[0].append(link[1]) if onto and random.random() < 0.8 else chains.append(link)
    ways = {number: "".join(letters[node] for node in chain) for number, chain in enumerate(chains, 1)}
    choices = ["", "", "", "oneway=yes", "oneway=-1", "maxspeed=70", "maxspeed:forward=10"]
    nodes = {random.choice(letters): tag for tag in ("barrier=bollard", "highway=traffic_signals")}
    relations = []
    for _ in range(8):
        chosen = [random.choice(list(ways))]
        for _ in range(random.randint(1, 3)):
            chosen.append(random.choice([way for way in ways if set(ways[way]) & set(ways[chosen[-1]])]))
        via = chosen[1:-1] or [min(set(ways[chosen[0]]) & set(ways[chosen[1]]))]
        kind = random.choice(["no_left_turn", "no_right_turn", "no_straight_on", "only_straight_on", "no_u_turn"])
        relations.append(" ".join(map(str, [chosen[0], *via, chosen[-1], f"restriction={kind}"])))
    return osm(folder, sketch, ways, nodes, relations, {way: random.choice(choices) for way in ways})
