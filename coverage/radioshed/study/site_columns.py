"""Which column of a table means what."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from radioshed.errors import InputError, listing, require_choice
from radioshed.study.site_fields import FIELDS
from radioshed.tables import vectors

CHOSEN, OWN_NAME, SYNONYM, WEAK = range(4)
SHAPEFILE_NAME_LENGTH = 10
_FILLER = {"in", "wgs", "wgs84", "84", "dd", "dms", "dec", "decimal", "n", "e", "true"}
_ABOVE_GROUND = re.compile(r"\b(agl|a g l|above ground( level)?)\b")
_ABOVE_SEA = re.compile(r"\b(asl|amsl|msl|a s l|above (mean )?sea( level)?)\b")
_GEOMETRY = {vectors.LATITUDE: "lat", vectors.LONGITUDE: "lon", vectors.HEIGHT: "height_m"}
_RANKS = {
    synonym: (name, rank)
    for name, field in FIELDS.items()
    for rank, synonyms in enumerate([field.synonyms, *field.weak_synonyms.split()], SYNONYM)
    for synonym in synonyms.split()
}


class Meaning(NamedTuple):
    field: str
    unit: str | None
    rank: int  # the lowest wins


def _words(header: str) -> str:
    text = unicodedata.normalize("NFKC", header.replace("\u00ba", "°")).casefold()
    return " ".join(re.findall(r"[^\W_]+|°", text))


def _unit(field: str, header: str) -> str | None:
    quantity = FIELDS[field].quantity
    known = [word for word in _words(header).split() if quantity and word in quantity.units]
    return known[-1] if known else None


def meaning_of(header: str) -> Meaning | None:
    """A synonym, followed by nothing but a unit and words that change nothing."""
    if header in _GEOMETRY:
        return Meaning(_GEOMETRY[header], None, WEAK + 9 if header == vectors.HEIGHT else CHOSEN)
    text, above_sea = _ABOVE_SEA.subn("", _words(header[:100]))
    words = (_ABOVE_GROUND.sub("", text).strip() or text).split()
    squashed = "".join(words)
    for length in range(len(squashed), 0, -1):
        if squashed[:length] not in _RANKS:
            continue
        field, rank = _RANKS[squashed[:length]]
        quantity = FIELDS[field].quantity
        rest = re.fullmatch(r"\s*".join(squashed[:length]) + "(.*)", " ".join(words))
        after = (
            [word for word in rest[1].split() if not quantity or word not in _FILLER]
            if rest
            else []
        )
        if after and not (quantity and all(word in quantity.units for word in after)):
            continue
        if above_sea:
            if field != "height_m":
                return None
            field = "height_asl_m"
        if rank == SYNONYM and quantity and after and "_".join(words) == field:
            rank = OWN_NAME
        return Meaning(field, after[-1] if after else None, rank)
    return None


def _meaning_of_cut_name(header: str) -> Meaning | None:
    """A Shapefile keeps ten letters of a name."""
    start = _words(header).replace(" ", "")
    names = {synonym: field for synonym, (field, _) in _RANKS.items()}
    names |= {field.replace("_", ""): field for field in FIELDS}
    fields = {field for name, field in names.items() if name.startswith(start)}
    return Meaning(fields.pop(), None, SYNONYM) if len(fields) == 1 else None


def _check_unit_is_known(header: str, found: Collection[str]) -> None:
    """Such a column is plainly meant for us, so ignoring it would be a silent mistake."""
    name, *bracketed = re.split(r"[(\[]", header, maxsplit=1)
    meaning = meaning_of(name) if bracketed else None
    if meaning and meaning.rank < WEAK and meaning.field not in found:
        raise InputError(
            f"column {header!r} looks like {meaning.field}, but the brackets hold no known unit; "
            f"rename it, or confirm it with --column {meaning.field}=NAME"
        )


def chosen_fields(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's own choices, by field. An empty header means that no column is that field."""
    chosen = {}
    for key, header in columns.items():
        meaning = meaning_of(key)
        field = key if key in FIELDS or meaning is None else meaning.field
        require_choice("field", field, FIELDS)
        chosen[field] = header
    return chosen


def has_position(header: Sequence[str], chosen: Mapping[str, str]) -> bool:
    names = {_words(name) for name in header}
    fields = {field for field, name in chosen.items() if _words(name) in names}
    fields |= {meaning.field for meaning in map(meaning_of, header) if meaning}
    return {"lat", "lon"} <= fields


def match_columns(
    header: Sequence[str], chosen: Mapping[str, str], names_are_cut: bool
) -> dict[int, Meaning]:
    names = [_words(name) for name in header]
    matched = {}
    for field, name in chosen.items():
        if name and _words(name) not in names:
            raise InputError(f"has no column {name!r}; its columns are {listing(header, 40)}")
        if name:
            matched[names.index(_words(name))] = Meaning(field, _unit(field, name), CHOSEN)
    rivals = defaultdict(list)
    unknown = []
    for index, name in enumerate(header):
        meaning = meaning_of(name)
        if not meaning and names_are_cut and len(name) == SHAPEFILE_NAME_LENGTH:
            meaning = _meaning_of_cut_name(name)
        if index in matched:
            continue
        if meaning is None:
            unknown.append(name)
        elif meaning.field not in chosen:
            rivals[meaning.field].append((meaning.rank, index, meaning))
    for field, found in rivals.items():
        (rank, index, meaning), *others = sorted(found)
        if others and others[0][0] == rank and field != "name":
            raise InputError(
                f"columns {header[index]!r} and {header[others[0][1]]!r} could both be {field}; "
                f"remove one, or choose with --column {field}=NAME"
            )
        matched[index] = meaning
    for name in unknown:
        _check_unit_is_known(name, {*rivals, *chosen})
    return dict(sorted(matched.items()))
