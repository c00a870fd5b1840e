"""The words and signs of printed timetables, in many languages. Words are as `plain_name` leaves them."""

import re

from linegraph.readers.layout import TIMETABLE
from linegraph.readers.sheet import plain_name


def _words(text: str) -> frozenset[str]:
    """The set of the words in a text, each without case, accents or punctuation."""
    return frozenset(map(plain_name, text.split()))


ARRIVES = _words(
    "a ar arr arrive arrives arrival an ank ankunft arrivée arrivo aankomst ll lleg llegada c cheg chegada "
    "p prz przyjazd příj příjezd érk приб прибытие 到 到达 着 도착"
)
DEPARTS = _words(
    "d dp dep depart departs departure lv leave leaves ab abf abfahrt p part partenza partida v vertrek s sal salida "
    "o odj odjazd odjezd avg afg ind отпр отправление 开 发 出发 発 출발"
)
MARKS = ARRIVES | DEPARTS
"""The words that mark a row as arrivals or as departures.

A `p` is an arrival in Polish and a departure in Italian. The order of the rows tells which.
"""

STATION = _words(
    f"{TIMETABLE['station']} stations stops bahnhöfe haltestellen gares arrêt estación estaciones stazione stazioni "
    "estação stacja stanice станция 駅 駅名 역"
)
"""Headings of the column of stations."""
NUMBER = _words(
    f"{TIMETABLE['trip']} trains number no nr num n° zugnr fahrt fahrtnr fahrtnummer kurs numéro n°detrain tren treno "
    "trein treinnummer comboio pociąg vlak tåg tog поезд 列車番号 열차번호"
)
"""Headings of the row of train numbers."""
LINE = _words("line route linie ligne línea linea lijn linha linia linka linje линия маршрут 线路 路線 노선")
"""Headings of the row of lines."""
DAYS = _words(
    "days day runs weekdays runningdays operatingdays daysofoperation daysofrunning daysoperated frequency tage "
    "verkehrstage jours joursdecirculation circulation días giorni dagen dni дни 运行日 運転日"
)
"""Headings of the row of running days."""
ASIDES = _words(
    "platform plat track gleis steig voie quai vía binario spoor peron km kilometres kilometers mi mile miles distance "
    "entfernung zone tarifzone operator type traintype gattung zuggattung name trainname from to von nach origin "
    "destination"
)
"""Headings of rows and columns that have no bearing on any journey."""
HEADINGS = STATION | NUMBER | LINE | DAYS | ASIDES

NO_CALL = re.compile(
    r"[-‐‑–—―−_|¦│┃∥‖<>{}()~≀⌇⋮↓↑▼↧⇣→.·…/\\*: ]*|[il]|pass(?:es)?|レ|n/?a|nan|null|none", re.IGNORECASE
)
"""Matches a cell which says that a train passes, takes another way, or has not started."""
SAME_TOWN = re.compile(r"[-–—\"„〃] +(?=\S)")
"""Matches a dash or ditto mark that stands for the town in the name above."""
TOWN = re.compile(r"[^,]+,|(?:(?:Bad|Sankt|St\.?|Saint|San|Santa|Le|La|Les|Den|New) )?\S+")
"""Matches the town at the start of a station's name."""
