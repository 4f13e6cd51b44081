"""The English and German headings that have a meaning, and the units and marks in cells."""

import re
import unicodedata
from functools import lru_cache

from yieldopt._measurements.readers.naming import unit_symbol

UNIT = (
    r"mm|cm|[µμu]m|microns?|inch(?:es)?|in|thou|mils?|m|°C?|deg(?:rees?)?|grad|rad|%|N ?m|k?N|k?g"
    r"|MPa|bar|\""
)
_BRACKETED = re.compile(
    rf"\s*(?:\[([^\]\d]{{1,8}})\]|\(({UNIT})\)|[ _/](mm|[µμu]m|inch|thou))$", re.I
)
_FORMULA_ERROR = r"#[\w/]+[!?]"
UNSAVED = "#UNSAVED!"  # stands for a workbook's formula that was saved with no value
_MISSING = re.compile(
    r"[-\u2013\u2014\u2212.?*/_ ]*|#?n[./ ]{0,2}[avdm]\.?|k\.? ?a\.?|nan|nat|<na>|null|none|nil"
    rf"|missing|not measured|fehlt|{_FORMULA_ERROR}",
    re.I,
)

_UP, _LOW = "(?:upper|high|max|obere[rs]?|ober|ob|o)", "(?:lower|low|min|untere[rs]?|unter|unt|u)"
_LIMIT = "(?:spec(?:ification)?|tol(?:erance)?|toleranz|spezifikations)?(?:limit|grenze|grenzwert)"
_DEVIATION = "(?:dev(?:iation)?|allowance|abmass|abw(?:eichung)?)"
_TOLERANCE = "tol(?:erances?|eranz)?"
_NUMBER = "(?:n[or]|nb|num|number|nummer|id|#)"
_BALLOON = f"(?:balloon|bubble){_NUMBER}?|char{_NUMBER}|(?:characteristic|dim)(?:n[or]|number|#)"
_KIND = "(?:feature)?(?:type?|kind)|internalexternal"
# Matched in this order against a heading in lower case, without spaces and punctuation.
_ROLES = {
    "nominal": "nom|nominal(?:value|size)?|target(?:value)?|design(?:value)?|soll(?:wert|mass)?"
    "|nenn(?:wert|mass)|zielwert",
    "upper limit": f"usl|utl|otg|osg|ogw?|hochstmass|{_UP}(?:{_LIMIT}|spec)|spec(?:max|upper)",
    "lower limit": f"lsl|ltl|utg|usg|ugw?|mindestmass|{_LOW}(?:{_LIMIT}|spec)|spec(?:min|lower)",
    "upper deviation": rf"(?:\+|plus){_TOLERANCE}|{_TOLERANCE}(?:\+|plus)|{_UP}{_DEVIATION}|plus",
    "minus deviation": f"(?:-|minus){_TOLERANCE}|{_TOLERANCE}(?:-|minus)|minus",
    "lower deviation": f"{_LOW}{_DEVIATION}",
    "upper": f"upper|high|oben|{_UP}{_TOLERANCE}|{_TOLERANCE}(?:upper|max|oben)",
    "lower": f"lower|low|unten|{_LOW}{_TOLERANCE}|{_TOLERANCE}(?:lower|min|unten)",
    "tolerance": f"±?{_TOLERANCE}±?|±",
    "zone": f"(?:(?:(?:true)?pos(?:itions?)?|tp){_TOLERANCE}|zone)(?:(?:at)?[ml](?:mc)?)?",
    "modifier": "materialcondition|modifier|materialbedingung",
    "unit": "units?|uom|(?:mass)?einheit",
    "max": "max(?:imum)?",
    "min": "min(?:imum)?",
    "summary": "mean(?:value)?|average|avg|xbar|xquer|median|(?:std|st|standard)(?:dev(?:iation)?)?"
    "[sp]?|sd|[36]?sigma|variance|range|maxmin|[cp][pm][klu]?|count|sum|total|numberof.+|yield"
    "|mittel(?:wert)?|mw|durchschnitt|stabwn?|stdabw|standardabweichung|spannweite|anzahl|summe"
    "|[ul]cl|[ou]eg|statisti(?:cs|k)|summary|end",
    "serial": f"(?:part)?(?:serial|serien){_NUMBER}?|sn|s#|snr|dmc|barcode",
    "part": f"(?:part|piece|workpiece|sample|specimen|teile?|bauteil|werkstuck|probe){_NUMBER}?"
    f"|unit{_NUMBER}",
    "index": rf"{_NUMBER}|index|idx|row|run|obs(?:ervation)?|seq(?:uence)?|lfd{_NUMBER}?|unnamed0"
    f"|(?:item|measurement|mess|messung){_NUMBER}|{_BALLOON}|messung",
    "item": f"planid|part(?:type|name)|product|(?:artikel|drawing|zeichnungs?){_NUMBER}?",
    "characteristic": "char|(?:characteristic|dimension|parameter|variable)s?(?:name|id)?|dim"
    "|(?:pruf)?merkmal(?:e|sname|sbezeichnung)?|measurementitem",
    "hole": f"(?:hole|bohrung|loch)s?(?:name|{_NUMBER})?",
    "feature": "(?:feature|element)s?(?:name|id)?",
    "name": "name|item|label|requirements?|description|bezeichnung|benennung",
    "axis": "axis|ax|achse",
    "value": "values?|actual(?:value)?|act|meas(?:ured|urement)?(?:value)?|reading"
    "|ist(?:wert|mass)?|(?:mess)?wert",
    "result": "result|ergebnis",
    "date": "(?:date|datum|timestamp|uhrzeit|zeitstempel)(?:time|zeit|uhrzeit)?|.+(?:date|datum)"
    "|time|zeit",
    "note": f"(?:operator|inspector|user|prufer|bediener|machine|maschine|shift|schicht|lot|batch"
    f"|charge|los|(?:work)?order|auftrags?|job|cavity|nest|station|subgroup|group|trial|fixture"
    f"|tool|gauge|gage|line|year|month|week|day){_NUMBER}?"
    "|status|pass(?:ed|fail)?|ok(?:n[ok]+|ng)?|i?onio|io"
    "|judge?ment|comments?|remarks?|notes?|bemerkung|kommentar|specification|spec|method"
    f"|{_KIND}"
    "|instrument|messmittel|dev|deviation|abweichung|outtol|exceed|rev(?:ision)?",
}
_ROLE = re.compile("|".join(f"({pattern})" for pattern in _ROLES.values()))
_ROLE_NAMES = list(_ROLES)

UPPER = ("upper limit", "upper deviation", "upper", "max")
LOWER = ("lower limit", "lower deviation", "minus deviation", "lower", "min")
SPECS = ("nominal", *UPPER, *LOWER, "tolerance", "zone", "modifier", "unit")
SERIALS = ("serial", "part", "index")
NAMES = ("characteristic", "hole", "feature")
MAGNITUDE = re.compile(
    "flatness|straightness|roundness|circularity|cylindricity|run.?out|parallelism|angularity"
    "|perpendicularity|concentricity|coaxiality|roughness|true.?position|ebenheit|geradheit"
    "|rundheit|zylinderform|rundlauf|planlauf|parallelität|rechtwinkligkeit|koaxialität|rauheit",
    re.I,
)
_MODIFIER = re.compile(
    r"[ _]*(?:@ ?|\bat )?(?:\(([ML])(?:MC)?\)|([ⓂⓁ])|(?<![A-Za-z])(?i:([ML])MC))$"
)
_AS_DEVIATION = re.compile(
    r"(?:^|(?<!std)(?<!st)(?<!standard)(?<![ _.-])[ _.-]+)"
    r"(?:dev\.?|deviations?(?: from nominal)?|abw\.?|abweichung)$",
    re.I,
)
_PIN = re.compile(r"\b(?:pins?|boss|studs?|shafts?|pegs?|od|external|stift|zapfen|bolzen|welle)\b")
_HOLE = re.compile(r"(?:hole|bore|bohrung|loch|internal)s?\b")


@lru_cache(maxsize=4096)
def role(heading: str) -> str:
    """What a heading means, or "" for any other name."""
    text = split_unit(heading)[0].casefold().replace("\u2212", "-").replace("\u2013", "-")
    text = re.sub(r"\+ ?/? ?-", "±", text)
    text = re.sub(r"(?<=\w)-(?=\w)", "", text)
    for spelling in (text, re.sub(r"\(.*\)", "", text)):  # as in "Upper limit (USL)"
        key = re.sub(r"[^a-z0-9+±#-]", "", unicodedata.normalize("NFKD", spelling))
        if match := _ROLE.fullmatch(key):
            return _ROLE_NAMES[(match.lastindex or 1) - 1]
    return ""


def is_specification(heading: str) -> bool:
    """Its cells may hold limits in one text, or anything else."""
    return role(heading) in ("note", "name") and heading.lower().startswith(("spec", "req"))


def is_kind(heading: str) -> bool:
    """Its cells say what is measured, such as a flatness or a pin."""
    return bool(re.fullmatch(f"{_KIND}|idsymbol", _key(heading)))


def is_balloon(heading: str) -> bool:
    """Its cells number the characteristics, as on a drawing."""
    return bool(re.fullmatch(_BALLOON, _key(heading)))


def _key(heading: str) -> str:
    return re.sub("[^a-z#]", "", heading.lower())


def is_pin(text: str) -> bool:
    """Whether it has a word for an external feature. "Pin hole" has one, and one for a hole."""
    return bool(_PIN.search(_words(text)))


def is_hole(text: str) -> bool:
    return bool(_HOLE.search(_words(text)))


def _words(name: str) -> str:
    return re.sub(r"[\d_]|(?<=[a-z])(?=[A-Z])", " ", name).lower()


def split_modifier(text: str) -> tuple[str, str]:
    """What comes before "MMC", "(M)", "Ⓛ" and the like, and the modifier."""
    if not (match := _MODIFIER.search(text)):
        return text, "RFS"
    return text[: match.start()], "MMC" if match[match.lastindex or 1] in "MmⓂ" else "LMC"


def split_deviation(name: str) -> tuple[str, bool]:
    """What comes before a last word "deviation", and whether there is one."""
    match = _AS_DEVIATION.search(split_unit(name)[0])
    return (name[: match.start()], True) if match else (name, False)


def split_unit(heading: str) -> tuple[str, str]:
    match = _BRACKETED.search(heading)
    if not match or (match[0][-1] == ")" and match[2] in ("M", "G")):  # a modifier or a datum
        return heading, ""
    return heading[: match.start()], unit_name(match[match.lastindex or 1])


def unit_name(text: str) -> str:
    return unit_symbol(text.strip("[]() ").replace("Grad", "deg"))


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"\(?(?:{UNIT})\)?|\[[^\]]{{0,8}}\]", text, re.I))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_formula_error(text: str) -> bool:
    return bool(re.fullmatch(_FORMULA_ERROR, text))


def is_left_open(text: str) -> bool:
    """Of a limit. One that a spreadsheet failed to work out is not."""
    return is_missing(text) and not is_formula_error(text)


def split_spec(heading: str) -> tuple[str, str]:
    """The role and the owner in a heading such as "Bore LSL" or "nominal_x", or else ("", "")."""
    heading = split_unit(heading)[0]
    cuts = [(heading[: m.start()], heading[m.end() :]) for m in re.finditer(r"[ _.]+", heading)]
    for entry, owner in [(tail, head) for head, tail in cuts] + cuts[::-1]:
        if owner and role(entry) in SPECS:
            return role(entry), owner
    return "", ""
