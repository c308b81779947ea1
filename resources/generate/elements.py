"""Writes ../periodic_table.json from mendeleev's figures and the words in element_notes.psv."""

import csv
import json
import re
import sqlite3
from collections import Counter
from importlib.resources import files
from pathlib import Path

HERE: Path = Path(__file__).parent
KJ_PER_MOL_PER_EV: float = 96.485332
ROOM_KELVIN: float = 298.15
USUAL_ALLOTROPE: dict[str, str] = {"P": "white", "S": "monoclinic", "Se": "gray", "Sn": "white"}
IUPAC_SPELLING: dict[str, str] = {"Aluminum": "Aluminium", "Cesium": "Caesium"}
CATEGORY_OF_SERIES: dict[int, str] = {
    1: "nonmetal",
    2: "noble gas",
    3: "alkali metal",
    4: "alkaline earth metal",
    5: "metalloid",
    6: "halogen",
    7: "post-transition metal",
    8: "transition metal",
    9: "lanthanide",
    10: "actinide",
}
# The two rows drawn under the main table: first atomic number, row, category.
FOOTER_ROWS: list[tuple[int, int, str]] = [(57, 9, "lanthanide"), (89, 10, "actinide")]

source: sqlite3.Connection = sqlite3.connect(str(files("mendeleev") / "elements.db"))
source.row_factory = sqlite3.Row


def scaled(value: float | None, factor: float = 1.0, digits: int = 7) -> float | None:
    return None if value is None else float(f"{value * factor:.{digits}g}")


def orbitals(configuration: str) -> list[tuple[int, str, int]]:
    """Spells out a noble-gas core such as [Ar]."""
    found: list[tuple[int, str, int]] = []
    if core := re.match(r"\[(\w+)\]", configuration):
        query: str = "SELECT electronic_configuration FROM elements WHERE symbol = ?"
        found = orbitals(source.execute(query, [core[1]]).fetchone()[0])
    for shell, kind, count in re.findall(r"(\d)([spdf])(\d*)", configuration):
        found.append((int(shell), kind, int(count or 1)))
    return found


def melt_and_boil(row: sqlite3.Row) -> tuple[float | None, float | None]:
    query: str = "SELECT * FROM phasetransitions WHERE atomic_number = ?"
    for form in source.execute(query, [row["atomic_number"]]):
        if USUAL_ALLOTROPE.get(row["symbol"], form["allotrope"]) == form["allotrope"]:
            return scaled(form["melting_point"]), scaled(form["boiling_point"])
    return None, None


def phase_of(melt: float | None, boil: float | None) -> str:
    if boil is not None and boil < ROOM_KELVIN:
        return "Gas"
    return "Liquid" if melt is not None and melt < ROOM_KELVIN else "Solid"


def ionization_energies(number: int) -> list[float | None]:
    """Stops at the first gap, so that entry n is always the nth energy."""
    query: str = "SELECT * FROM ionizationenergies WHERE atomic_number = ? ORDER BY ion_charge"
    energies: list[float | None] = []
    for ion in source.execute(query, [number]):
        if ion["ion_charge"] != len(energies) or ion["ionization_energy"] is None:
            break
        energies.append(scaled(ion["ionization_energy"], KJ_PER_MOL_PER_EV, 5))
    return energies[:10]


def element(row: sqlite3.Row, notes: dict[str, str]) -> dict[str, object]:
    number: int = row["atomic_number"]
    # The bulk properties of these have only been predicted.
    seen_in_bulk: bool = number < 100 and row["symbol"] not in ("At", "Fr")
    melt, boil = melt_and_boil(row) if seen_in_bulk else (None, None)
    phase: str | None = phase_of(melt, boil) if seen_in_bulk else None
    density: float | None = scaled(row["density"], 1000 if phase == "Gas" else 1)
    affinity: float | None = scaled(row["electron_affinity"], KJ_PER_MOL_PER_EV, 5)

    xpos, ypos, category = row["group_id"], row["period"], CATEGORY_OF_SERIES[row["series_id"]]
    for first, footer_row, footer_category in FOOTER_ROWS:
        if first <= number < first + 15:
            xpos, ypos, category = number - first + 3, footer_row, footer_category

    filled: list[tuple[int, str, int]] = orbitals(row["electronic_configuration"])
    shells: Counter[int] = Counter()
    for shell, _, count in filled:
        shells[shell] += count

    return {
        "number": number,
        "name": IUPAC_SPELLING.get(row["name"], row["name"]),
        "symbol": row["symbol"],
        "atomic_mass": row["atomic_weight"],
        "appearance": notes["appearance"] or None,
        "boil": boil,
        "category": category if number < 109 or number == 112 else None,
        "color": notes["color"] or None,
        "density": density if seen_in_bulk else None,
        "discovered_by": notes["discovered_by"] or None,
        "melt": melt,
        "molar_heat": scaled(row["molar_heat_capacity"]),
        "named_by": notes["named_by"] or None,
        "period": row["period"],
        "phase": phase,
        "source": "https://github.com/lmmentel/mendeleev",
        "spectral_img": None,
        "summary": notes["summary"],
        "xpos": xpos,
        "ypos": ypos,
        "shells": [shells[shell] for shell in sorted(shells)],
        "group": row["group_id"],
        "block": row["block"],
        "electron_configuration": " ".join(f"{n}{kind}{count}" for n, kind, count in filled),
        "electron_affinity": affinity if affinity and affinity > 0 and number <= 86 else None,
        "electronegativity_pauling": row["en_pauling"],
        "ionization_energies": ionization_energies(number) or None,
    }


def main() -> None:
    with (HERE / "element_notes.psv").open(encoding="utf-8") as file:
        notes = {note["symbol"]: note for note in csv.DictReader(file, delimiter="|")}
    rows = source.execute("SELECT * FROM elements ORDER BY atomic_number").fetchall()
    lines: str = ",\n".join(
        json.dumps(element(row, notes[row["symbol"]]), ensure_ascii=False) for row in rows
    )
    (HERE.parent / "periodic_table.json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
