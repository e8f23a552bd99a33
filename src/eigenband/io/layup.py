"""Lay-ups as engineers write them, such as [0/±45/90]2s."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from eigenband.base.errors import InputError
from eigenband.io.table import FULL_WIDTH

MAX_PLIES = 1_000
MAX_DEPTH = 10
MAX_NAME = 60
MAX_CHARACTERS = 100 * MAX_PLIES  # room to write out every ply with all its digits and its name
EXAMPLE = "[0/+-45/90]2s"
TOO_MANY = f"it has more than the limit of {MAX_PLIES:,} plies. Check the repeats"
CENTRE = "Mark only the last ply before the mirror, and do not repeat it, as in [0_2/\\bar{90}]s"
# One character for one, so that a message can point into the text as it was written.
PLAIN = FULL_WIDTH | dict.fromkeys([*range(0x2010, 0x2016), 0x2212, 0xFE63], ord("-"))
PLAIN |= dict.fromkeys([0x200B, 0xFEFF], ord(" ")) | dict.fromkeys([0x2044, 0x2215], ord("/"))
CLOSING = {"[": "]", "(": ")"}
BAR = "[\u0304\u0305\xaf\u203e]"
SIGN = r"\+ ?/? ?-|- ?/? ?\+|[-+\xb1\u2213]|\\pm|\\mp"
SENSES = {"": [1], "+": [1], "-": [-1]}
SENSES |= {sign: [1, -1] for sign in ("+-", "\xb1", "\\pm")}
SENSES |= {sign: [-1, 1] for sign in ("-+", "\u2213", "\\mp")}
DEGREE = r"[\xb0\xba\u02da]|\^\\circ|\^\{\\circ\}|(?:deg(?:rees?)?|\^?o)(?![^\W\d_])"
LETTER = r"[^\W\d_\u2070-\u209f\xb2\xb3\xb9]"
SYMMETRIC = "s|sym|symm|symmetric"
BLANKS = re.compile(r"\s*")


class Layer(NamedTuple):
    """A ply's angle in degrees, above -90 and up to 90, and its material's name or ""."""

    angle: float
    material: str


def read_layup(layup: object) -> tuple[Layer, ...]:
    r"""The plies from top to bottom, from a text or from a list of angles or layers.

    After a bracket, 2s repeats and then mirrors, and s2 mirrors and then repeats. A last ply with
    an overline, or written \bar{90}, is not mirrored. A name follows its ply or group, as in
    [0C/(45/-45)^glass]s.

    >>> [layer.angle for layer in read_layup("[0/±45]s")]
    [0.0, 45.0, -45.0, -45.0, 45.0, 0.0]
    """
    if isinstance(layup, str):
        return tuple(_Parser(layup).read())
    if isinstance(layup, np.ndarray) and layup.ndim == 1:
        layup = layup[: MAX_PLIES + 1].tolist()
    if not isinstance(layup, list | tuple | range) or not layup:
        raise InputError(
            f"The lay-up is {_shown(layup)}; give a text such as '{EXAMPLE}' or a list of angles."
        )
    layers: list[Layer] = []
    for place, item in enumerate(layup, 1):
        layers += _listed(item, place, alone=not layup[1:2])
        if len(layers) > MAX_PLIES:
            raise InputError(f"The lay-up is too thick: {TOO_MANY}.")
    return tuple(layers)


def layup_text(layers: Iterable[Layer]) -> str:
    """A plain text that `read_layup` reads back to the same layers.

    >>> layup_text(read_layup("[0C/90G]s"))
    '[0^{C}/90_2^{G}/0^{C}]'
    """
    parts = []
    for layer, run in groupby(read_layup(list(layers))):
        count = len(list(run))
        angle = np.format_float_positional(layer.angle, trim="-")
        repeat = f"_{count}" if count > 1 else ""
        name = f"^{{{layer.material}}}" if layer.material else ""
        parts.append(angle + repeat + name)
    return f"[{'/'.join(parts)}]"


def _shown(value: object) -> str:
    if isinstance(value, str):
        return f"'{value[:57]}...'" if len(value) > 60 else f"'{value}'"
    small = value is None or isinstance(value, float | bool | np.generic)
    if small or (isinstance(value, int) and abs(value) < 10**9):
        return str(value)
    empty = isinstance(value, list | tuple | range) and not value
    return "empty" if empty else f"of the type {type(value).__name__}"


def _folded(angle: float) -> float:
    """The same direction, above -90 and up to 90, without a minus zero or the noise of the sum."""
    if not -90 < angle <= 90:
        angle = round(angle - 180 if angle > 0 else angle + 180, 12)
    return 90.0 if angle == -90 else angle + 0.0


def _is_angle(value: Any) -> bool:
    real: bool = isinstance(value, Real) and not isinstance(value, bool)
    return real and bool(-180 <= value <= 180)


def _is_name(name: object) -> bool:
    """One or two digits alone would be a repeat that was raised by mistake."""
    return (
        isinstance(name, str)
        and 0 < len(name) <= MAX_NAME
        and name.isprintable()
        and name == name.strip()
        and not re.search(r"[{}\\]|^\d\d?[sS]?$", name)
    )


def _listed(item: Any, place: int, alone: bool) -> list[Layer]:
    """The plies of one item. YAML makes the list ["0/90"] of an unquoted [0/90]."""
    if isinstance(item, str):
        if not alone and "/" in item.replace("+/-", ""):
            raise InputError(
                f"Item {place} of the lay-up is {_shown(item)}, so commas and slashes are mixed. "
                "Give the whole lay-up as one text, in quotes."
            )
        return _Parser(item).read()
    angle, material = item if isinstance(item, Layer) else (item, "")
    if not _is_angle(angle):
        raise InputError(
            f"Item {place} of the lay-up is {_shown(angle)}; give an angle from -180 to 180."
        )
    if material != "" and not _is_name(material):
        raise InputError(
            f"Item {place} of the lay-up has the material {_shown(material)}; give a name of up "
            f"to {MAX_NAME} characters, without braces, backslashes or outer blanks."
        )
    return [Layer(_folded(float(angle)), material)]


class _Parser:
    """Recursive descent. Every list is measured before it is repeated."""

    def __init__(self, written: str) -> None:
        if len(written) > MAX_CHARACTERS:
            raise InputError(
                f"The lay-up has {len(written):,} characters; the limit is {MAX_CHARACTERS:,}. "
                f"Use repeats, as in {EXAMPLE}."
            )
        self.written = written
        self.text = written.translate(PLAIN)
        self.start = 0  # of what was last looked at
        self.end = 0
        marks = re.sub(rf"\^\{{[^{{}}]*\}}|{SIGN}", "", self.text)
        self.slashed = "/" in marks or ";" in marks
        self.pointed = "." in marks

    def read(self) -> list[Layer]:
        if not self.text.strip():
            raise InputError(f"The lay-up is empty; give one such as {EXAMPLE}.")
        maths = self.take(r"\$")
        layers, centre = self.sequence(0)
        if maths:
            self.take(r"\$")
        if self.take(r"[)\]]"):
            raise self.error("this bracket was never opened. Remove it or add its partner")
        if not self.take(r"\Z"):
            raise self.unexpected()
        if centre is not None:
            raise self.error(f"a centre ply needs brackets and an s. {CENTRE}", centre)
        return layers

    def take(self, pattern: str) -> str:
        """Pass blanks and then `pattern`. Gives what it matched (" " for nothing), or ""."""
        blanks = BLANKS.match(self.text, self.end)
        self.start = blanks.end() if blanks else self.end
        found = re.compile(pattern).match(self.text, self.start)
        self.end = found.end() if found else self.end
        return (found[0] or " ") if found else ""

    def error(self, cause: str, place: int | None = None) -> InputError:
        place = self.start if place is None else place
        rest = self.written[place : place + 12]
        where = f"character {place + 1} ('{rest}')" if rest else "its end"
        return InputError(f"The lay-up {_shown(self.written)}, at {where}: {cause}.")

    def unexpected(self) -> InputError:
        return self.error(
            "this cannot be read. Separate plies with /, and write a repeat as 0_2 and a material "
            "as 0^{IM7}"
        )

    def sequence(self, depth: int) -> tuple[list[Layer], int | None]:
        """Plies and groups between separators, and the place of a closing centre ply."""
        layers: list[Layer] = []
        while True:
            opening = self.take(r"[(\[]")
            start = self.start
            part, centre = (self.group(opening, depth + 1), None) if opening else self.ply()
            if len(layers) + len(part) > MAX_PLIES:
                raise self.error(TOO_MANY, start)
            layers += part
            if not self.take("[/,;]"):
                return layers, centre
            if centre is not None:
                raise self.error(f"the centre ply is not the last. {CENTRE}", centre)

    def group(self, opening: str, depth: int) -> list[Layer]:
        start = self.start
        if depth > MAX_DEPTH:
            raise self.error(f"brackets are nested more than {MAX_DEPTH} deep. Use fewer")
        layers, centre = self.sequence(depth)
        closing = CLOSING[opening]
        if not self.take(re.escape(closing)):
            if self.take(r"[)\]]|\Z"):
                raise self.error(f"this bracket is not closed. Add its {closing}", start)
            raise self.unexpected()
        steps = ""
        for kind, value in self.suffixes(of_group=True, bare_names=depth > 1):
            steps += kind
            if not re.fullmatch("n?(sn?)?t?", steps.replace("m", "")) or steps.count("m") > 1:
                raise self.error("this repeats what precedes it. End a group as in ]2s, ]s2 or ]T")
            if kind == "m":
                layers = self.named(layers, value)
            elif kind == "n" and centre is not None:
                raise self.error(f"the centre ply is repeated. {CENTRE}", centre)
            elif kind == "n":
                layers = self.repeated(layers, value)
            elif kind == "s":
                mirrored = layers if centre is None else layers[:-1]
                if len(layers) + len(mirrored) > MAX_PLIES:
                    raise self.error(TOO_MANY)
                layers = layers + mirrored[::-1]
                centre = None
        if centre is not None:
            raise self.error(f"a centre ply needs an s after its bracket. {CENTRE}", centre)
        return layers

    def ply(self) -> tuple[list[Layer], int | None]:
        """An angle or a ± pair with its repeat and name, and its place if it is a centre ply."""
        sign = self.take(SIGN)
        start = self.start
        command = self.take(r"\\(?:bar|overline)\s*\{")
        sign = sign or self.take(SIGN)
        self.take(BAR)
        size = self.size()
        self.take(DEGREE)
        if command and not self.take(r"\}"):
            raise self.error("the overline is not closed. Write it as \\bar{90}")
        self.take(DEGREE if command else "")
        central = bool(command or re.search(BAR, self.text[start : self.end]))
        layers = [Layer(_folded(sense * size), "") for sense in SENSES[re.sub("[ /]", "", sign)]]
        steps = ""
        for kind, value in self.suffixes(of_group=False, bare_names=True):
            if kind in "st":
                raise self.error(
                    "s and T belong after a bracket, as in [0/90]s. Write a material of that name "
                    "as 0^S"
                )
            if kind in steps:
                raise self.error("the ply has two repeats or two names. Keep one, as in 0_2^{IM7}")
            steps += kind
            layers = self.named(layers, value) if kind == "m" else self.repeated(layers, value)
        if central and len(layers) > 1:
            raise self.error(f"the overline covers more than one ply. {CENTRE}", start)
        return layers, start if central else None

    def size(self) -> float:
        """An angle without its sign."""
        digits = rf"(?:[0-9]{BAR}?)+"
        mark = "[.,]" if self.slashed else r"\."
        written = re.sub(BAR, "", self.take(rf"{digits}(?:{mark}{BAR}?{digits})?|\.{digits}"))
        if not written:
            raise self.error(f"an angle is missing. Write the lay-up as in {EXAMPLE}")
        size = float(written.replace(",", "."))
        if size > 180 or re.match("0[0-9]", written):
            cause = "is beyond 180 degrees" if size > 180 else "starts with a zero"
            raise self.error(
                f"{written[:12]} {cause}, as if a subscript was lost. Write a repeat as 0_2 or "
                "90_2, and an angle from -180 to 180"
            )
        pair = re.match(r"([0-9]+),([0-9]{1,3})(?![0-9])", self.text[self.start : self.end + 5])
        if pair and self.may_be_either(pair[1], pair[2]):
            raise self.error(
                f"{pair[0]} may be one angle or two. Write {pair[1]}.{pair[2]} or "
                f"{pair[1]}/{pair[2]}"
            )
        return size

    def may_be_either(self, left: str, right: str) -> bool:
        """Whether digits speak against the comma's role: [0,90/45] and [±22,5]s both do."""
        round_right = int(right) % 10 == 0 or int(right) % 15 == 0
        if self.slashed:
            return round_right or (int(left) % 45 == 0 and len(right) > 1)
        return not self.pointed and int(left) % 5 != 0 and (not round_right or right == "75")

    def suffixes(self, of_group: bool, bare_names: bool) -> Iterable[tuple[str, str]]:
        """What follows a ply or group: n (repeat), s (mirror), t (total) and m (material)."""
        while True:
            if raised := self.take(rf"\^\{{[^{{}}]*\}}|\^{LETTER}(?:-?(?:{LETTER}|[0-9]))*"):
                if of_group and raised in ("^s", "^S"):
                    raise self.error("this may be a mirror or a material. Write ]s or ]^{S}")
                yield "m", self.written[self.start + 1 : self.end].strip("{}").strip()
            elif lowered := self.take(r"_\{[^{}]*\}|[\u2080-\u2089\u2090-\u209c]+"):
                plain = unicodedata.normalize("NFKC", lowered).strip("_{}")
                for word in re.findall(rf"[0-9]+|{LETTER}+|\S", plain) or [""]:
                    yield self.meaning(word, of_group, bare_names)
            elif count := self.take(r"[_x*\xd7] ?[0-9]+" + ("|[0-9]+" if of_group else "")):
                yield "n", count.lstrip("_x*\xd7 ")
            elif word := self.take(rf"_?{LETTER}+"):
                kind, value = self.meaning(word.lstrip("_"), of_group, bare_names)
                if kind == "m" and self.text[self.end : self.end + 1] in set("0123456789"):
                    raise self.unexpected()
                yield kind, value
            else:
                return

    def meaning(self, word: str, of_group: bool, bare_names: bool) -> tuple[str, str]:
        if re.fullmatch("[0-9]+", word):
            return "n", word
        if re.fullmatch(f"{SYMMETRIC}|t|total", word, re.IGNORECASE):
            return word[0].lower(), word
        # n stands for any repeat and "as" for antisymmetric; neither is a material.
        reserved = "(?i:[nm]s|as|[st].*)|[nm]" if of_group else "n"
        if not (bare_names and word.isalpha()) or re.fullmatch(reserved, word):
            raise self.error(
                "this is no repeat, s or T. Write a number of repeats, as in [0_2/90]2s, or a "
                "material, as in (0/90)^glass"
            )
        return "m", word

    def repeated(self, layers: list[Layer], digits: str) -> list[Layer]:
        if digits.startswith("0"):
            raise self.error(f"the repeat is {digits[:12]}. Give 1 or more, or remove the plies")
        if len(layers) * float(digits) > MAX_PLIES:
            raise self.error(TOO_MANY)
        return layers * int(digits)

    def named(self, layers: list[Layer], name: str) -> list[Layer]:
        if not _is_name(name):
            raise self.error(
                f"this is no material's name. Give one of up to {MAX_NAME} characters, as in "
                "0^{IM7}, and write a repeat as 0_2"
            )
        if other := next((m for _, m in layers if m not in ("", name)), ""):
            raise self.error(f"a ply is named both '{other}' and '{name}'. Keep one")
        return [Layer(angle, name) for angle, _ in layers]
