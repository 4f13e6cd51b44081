"""Valid inputs for the fuzzer to start from. All the measurements are made up."""

from pathlib import Path

from test_read_qif import Plan, positioned, tolerance, xml

from fuzz.workbooks import ods_sheet, xlsx_sheet

FORMULAS = [
    "-1 < 2 * x - z / 3 + 1 <= 4 and y > 0",
    "(x - 1)**2 + (10 * z - 30)**2 <= 4",
    "0.9 <= x + y * z - s / 2 <= 4.1e0",
    "abs(x - z) < 3 and not (y > 1.5 or x == y) and `a b` != 0",
    "sqrt(x**2 + y^2)\nmax(d0, z, -x)\nmin(d1, 4) > hypot(x, y, s)",
    "where(x > 0, log(x), exp(-y)) >= atan2(y, x) - pi",
    "10 * log10(z) + 1 < 6 and 2 * x + z > 1",
    "x < 1\nd0 and d0\nwhere(d1, sin(radians(z)) < cos(y), tan(x) < degrees(asin(s) + acos(y)))",
]

PROBLEMS = [
    """format = 1
title = "Laws"
cost = "1 / s"
[settings]
s = { start = 0.5, range = [0.1, 1] }
c = { start = 1, choices = [1, 2] }
[variables]
a = { mean = 1, std = "s", adjust = [0, 2], truncate = [-1, inf] }
b = { distribution = "uniform", low = 0, high = "c" }
l = { distribution = "lognormal", mean = 2, std = 0.1 }
t = { distribution = "triangular", low = 0, mode = 1, high = 3 }
n = { nominal = 10, tolerance = "1%", cp = 1.33, parts = 30 }
[[correlations]]
variables = ["a", "b", "l"]
value = 0.3
[derived]
gap = "a + b - l * t"
[requirements]
fit = "-3 < gap < n"
[constraints]
room = "s + c < 3"
""",
    """[variables]
g = { mean = [0, 1], covariance = [[1, 0.5], [0.5, 1]], adjust = [-1, 2] }
w = { distribution = "weibull", shape = 2, scale = 1 }
u = { nominal = 1, tolerance = [-0.1, 0.2] }
k = 3
[[correlations]]
variables = ["w", "u"]
matrix = [[1, -0.2], [-0.2, 1]]
[requirements]
fit = "g1 + g2 + w + u < k"
""",
    """[variables]
p = { mean = 5, std = 0.1 }
q = { mean = 6, std = 0.1 }
[pattern]
pivot = [0, 0]
rotation = [-1, 1]
[pattern.holes]
A = { target = [5, 6], position = 0.4, centre = ["p", "q"] }
B = { target = [1, 2], position = 0.3, mean = [1, 2.1], covariance = [[0.01, 0], [0, 0.02]] }
[pattern.holes.C]
target = [9, 2]
mean = [9.1, 2]
std = [0.1, 0.05]
position = 0.2
modifier = "MMC"
size = [6, 6.2]
diameter = { mean = 6.1, std = 0.02 }
""",
    """[measurements]
file = ["parts.csv", "*.csv"]
adjust = ["a"]
exclude = ["P2"]
ignore = []
encoding = "utf-8"
separator = ","
layout = "wide"
[requirements]
sum = "a + b < 4"
""",
]

TABLES = [
    "Serial,Bore [mm],Flatness\nNominal,10,0\n+Tol,0.1,0.2\n-Tol,-0.05,\n"
    "007,10.01,0.03\n008,10.03,0.08\n009,9.98,NA\n010,10.02,0.05\nMean,10.01,0.05\n",
    "part;characteristic;value;LSL;USL;unit\nA;Bore;10,01;9,95;10,1;mm\nA;Depth;4,03;3,8;4,2;mm\n"
    "B;Bore;10,02;9,95;10,1;mm\nB;Depth;4,01;3,8;4,2;mm\n",
    'Report\n"Characteristic"\tNominal\tTolerance\t007\t008\t009\n'
    "Bore\t10\t+0.1/-0.05\t10.01\t10.03\t10\nDepth\t4\t1%\t4.01\t3.99\t4.02\n",
    "part,hole,x,y,nominal_x,nominal_y,axis_k,diameter,position_tol,material_condition\n"
    "1,H1,1.01,2,1,2,1,6.01,0.2,MMC\n1,H2,5,2.02,5,2,1,6.03,0.2,RFS\n"
    "2,H1,1.02,1.99,1,2,1,6.02,0.2,MMC\n2,H2,4.99,2.01,5,2,1,6,0.2,RFS\n",
    "No H1_x H1_y H1_position\nNominal 1 2 0\nUSL NA NA 0.3\n1 1.01 2.02 0.04\n2 0.98 2 0.04\n"
    "3 1.02 1.97 0.07\n",
    "planid\tpartnb\tid\ttype\tactual\tnominal\tuppertol\tlowertol\n"
    "P\t1\tD1\tDiameter\t6.01\t6\t0.1\t-0.1\nP\t2\tD1\tDiameter\t6.02\t6\t0.1\t-0.1\nEND\n",
]

SHEET = [
    ["Serial", "Bore", "HRC"],
    ["Nominal", 10, 60],
    ["Tolerance", "+0.1/-0.05", 3],
    *(["007", 10.01, 61], ["008", "10,03", 58], ["009", 9.98, 62], ["010", 10.02, 60]),
]

_HEAD = "K0100 2|K1001 P-7|K2002/1 Bore|K2002/2 Depth|K2142/0 mm|K2101/1 1|K2110/1 0|K2111/0 30|"
QDAS = [
    _HEAD + "1,5~0~01.01.2020/10:00:00~~#A;2,0E+0001|2,5~255~~~#B;21|" + "1.7;22|1.9;20.5|" * 5,
    _HEAD + "K2120/1 2|K0001/1 1.5|K0001/2 20|K0014/0 A|K0001/1 2.5|K0002/1 0|K0001/2 21|K0014/0 B",
    _HEAD + "K2004/2 1|K2112/1 -1|K2113/1 1|K0001/1/2 2.5|K0001/1/1 1.5|K0020/2 1000|K0006/0/1 #L",
    "K2002/1 H|K2008/1 2|K2111/1 0.2|K2002/2 X|K2101/2 1|K2002/3 Y|K2101/3 2|K5112/1 1|K5102/1 2|"
    "K5102/1 3|K1001/2 Other|K2002/4 Z|0~256;1.01;2.02;3|0~256;0.98;2;4|0~256;1.02;1.97;5",
]


def _qif(version):
    plan = Plan(Path(), version)
    hole = plan.feature("A", kind="Cylinder" if version == 3 else "Circle")
    size = plan.item("Diameter", "D", tolerance(0, 0.1), 6, [hole])
    place, flat = positioned(plan, [hole]), plan.item("Flatness", "F", xml(ToleranceValue=0.1))
    for serial, d in (("S1", 0.01), ("S2", 0.03)):
        values = plan.value(size, 6 + d, hole), plan.value(place, 2 * d, hole), plan.value(flat, d)
        plan.part(plan.centre(hole, f"{10 + d} {20 - d} 0"), *values, serial=serial)
    return '<?xml version="1.0" encoding="UTF-8"?>' + plan.text().replace("><", ">\n<")


_MARKS = str.maketrans({"|": "\r\n", ";": "\x0f", "~": "\x14"})
_TEXTS = {
    "formula": FORMULAS,
    "problem": PROBLEMS,
    "table": TABLES,
    "workbook": [xlsx_sheet(SHEET), ods_sheet(SHEET)],
    "qif": [_qif(2), _qif(3)],
    "qdas": [text.translate(_MARKS) for text in QDAS],
}
SEEDS = {target: [text.encode() for text in texts] for target, texts in _TEXTS.items()}
