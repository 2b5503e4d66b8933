"""Read numbers, vectors and ranges the way a MATLAB user writes them."""

import re
from decimal import Decimal

from irssim import limits
from irssim.errors import InputError
from irssim.text import unstyled

SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

_DIGITS = r"[-+]?(?:\d{1,40}(?:_\d{3})*\.?\d{0,400}|\.\d{1,400})(?:e[-+]?\d{1,3})?"
_NUMBER = re.compile(rf"(?:10\^\(?(?P<power>[-+]?\d{{1,2}})\)?|(?P<digits>{_DIGITS}))", re.I | re.A)
_UNIT = re.compile(r"[a-z°µ/]+", re.I)
_SPACED = re.compile(r"(lin|log)space ?\(([^,]*),([^,]*),([^,]*)\)(.*)", re.I)
_POWERS = re.compile(r"(2|10) ?\.\^ ?[(\[]([^()\[\]]*)[)\]]'?(.*)")
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}(?:,\d{3})*[, ']0\d\d(?![\d.])")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+|[1-9] \d{3}")  # ambiguous only outside brackets
_SPELLINGS = {
    "m": ("meter", "meters", "metre", "metres"),
    "bit": ("bits",),
    "degree": ("degrees", "deg", "°"),
    "wavelength": ("wavelengths",),
}


def folded(word: str) -> str:
    """A key or a keyword, however it was typed."""
    return unstyled(word).lower()


def tightened(text: str) -> str:
    """With no spaces inside a range."""
    return re.sub(" {0,9}: {0,9}", ":", text)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(unstyled(text)) is not None


def read_switch(text: str) -> bool:
    word = folded(text.strip()).removesuffix(";")
    if word not in (*SWITCHES, "1", "0"):
        raise InputError(f"'{word[:40]}' is not a yes or no. Write true or false.")
    return SWITCHES.get(word, word == "1")


def read_numbers(text: str, unit: str = "", whole: bool = False) -> list[Decimal]:
    """Expand a number, vector or range. Decimals keep 0:0.1:1 on its round values."""
    text = tightened(" ".join(unstyled(text).split())).removesuffix(";").strip()
    bracketed = text.startswith("[") and text.endswith("]")
    body = re.sub(r"^- ", "-", text[1:-1].strip() if bracketed else text)
    if spaced := _SPACED.fullmatch(body):
        values = _linspace(*(_number(part.strip(), "", False) for part in spaced.groups()[1:4]))
        values = _powers(10, values) if spaced[1].lower() == "log" else values
        _check_unit(spaced[5].strip(), unit, text)
    elif powers := _POWERS.fullmatch(body):
        values = _powers(int(powers[1]), read_numbers(f"[{powers[2]}]", unit))
        _check_unit(powers[3].strip(), unit, text)
    else:
        _refuse_ambiguous(body, bracketed, whole)
        values = []
        for token in _tokens(body):
            ends = [_number(part, unit, whole) for part in token.split(":")]
            values += ends if len(ends) == 1 else _range(ends, token)
            check_length(len(values))
    if not values:
        raise InputError("there is no value. Give a number, or remove the key.")
    for value in values:
        if whole and value != value.to_integral_value():
            cure = f"Give a count of {unit}." if unit.endswith("s") else "Round it."
            raise InputError(f"{value:g} is not a whole number. {cure}")
    return values


def _tokens(body: str) -> list[str]:
    """Split at separators, keeping each unit with its number."""
    body = re.sub(r"(?<=[\d.]) (?=[a-zA-Z°µ])", "", body)
    return [token for token in re.split("[ ,;]+", body) if token]


def _refuse_ambiguous(body: str, bracketed: bool, whole: bool) -> None:
    grouped = _THOUSANDS.search(body) or (not bracketed and _GROUPED.fullmatch(body))
    if grouped:
        parts = re.findall(r"\d+", grouped[0][:40])
        raise InputError(
            f"'{grouped[0][:40]}' may be one number or several. Write {''.join(parts)} for one, "
            f"or [{', '.join(parts)}]."
        )
    if not bracketed and " +" in body:
        raise InputError(f"'{body[:40]}' looks like a sum. Write its value, or a list as [a, b].")
    commas = re.findall(r"\d,(?=\d)", body)
    loosely_separated = re.search(r"[ ;][-+.\d]|:", body)
    if commas and (loosely_separated or (len(commas) == 1 and not bracketed)):
        found = re.search(r"(-?\d{1,40}),(\d{1,40})", body)
        assert found
        one = "" if whole else f"{found[1]}.{found[2]} for one number, or "
        raise InputError(
            f"'{found[0]}' may hold a decimal comma. Write {one}[{found[1]}, {found[2]}] for two."
        )


def _number(token: str, unit: str, whole: bool) -> Decimal:
    if token.lower() in SWITCHES:
        raise InputError(f"'{token}' is a yes or no, but a number is needed. Give a number.")
    found = _NUMBER.match(token)
    rest = token[found.end() :] if found else ""
    if not found or (rest and not _UNIT.fullmatch(rest)):
        cure = "Comments start with #." if "%" in token else "Write 5, 1e-6, [1, 2] or 0:5:30."
        cure = "Write a share as a fraction of 1." if found and rest == "%" else cure
        raise InputError(f"'{token[:40]}' is not a finite number. {cure}")
    _check_unit(rest, unit, token)
    if found["power"]:
        return Decimal(10) ** int(found["power"])
    if whole and re.fullmatch(r"[1-9]\d{0,2}\.000", found["digits"]):
        one = found["digits"][:-4]
        raise InputError(f"'{token}' may mean {one} or {one}000. Write it without the point.")
    value = Decimal(found["digits"])
    if abs(value) > 1e30:
        raise InputError(f"{token} is too large. Check its exponent.")
    return value


def _check_unit(given: str, unit: str, token: str) -> None:
    if given and given.lower() not in (unit.lower(), *_SPELLINGS.get(unit, ())):
        cure = f"Give the value in {unit}." if unit else "This key takes a plain number."
        raise InputError(f"'{token[:40]}' has the wrong unit, {given[:20]}. {cure}")


def _range(ends: list[Decimal], token: str) -> list[Decimal]:
    if len(ends) > 3:
        raise InputError(f"'{token[:40]}' has too many colons. Write start:step:stop.")
    start, step, stop = ends if len(ends) == 3 else (ends[0], Decimal(1), ends[1])
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"the range {token} is empty. The order is start:step:stop.")
    # The slack lets a step such as 0.3333333333333334 reach the stop, as it does in MATLAB.
    steps = (stop - start) / step + Decimal("1e-10")
    check_length(steps)
    if stop != start and steps < 1:
        raise InputError(f"the range {token} holds only {start}. The order is start:step:stop.")
    return [start + step * index for index in range(int(steps) + 1)]


def _linspace(start: Decimal, stop: Decimal, count: Decimal) -> list[Decimal]:
    if count < 2 or count != count.to_integral_value():
        raise InputError("the third argument is the count of values. Make it whole, and 2 or more.")
    check_length(count)
    return [start + (stop - start) * index / (count - 1) for index in range(int(count))]


def _powers(base: int, exponents: list[Decimal]) -> list[Decimal]:
    if any(abs(exponent) > 30 for exponent in exponents):
        raise InputError("an exponent is beyond 30. Give the exponents, as in logspace(-3, 0, 4).")
    return [Decimal(base) ** exponent for exponent in exponents]


def check_length(count: Decimal | int) -> None:
    if count > limits.POINTS:
        raise InputError(f"this has more than {limits.POINTS} values. Use a larger step.")
