"""Writes ../users.json: 1,000 made-up accounts whose password is their address."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import bcrypt

GIVEN: list[str] = """
Ada Amir Anouk Bao Bea Caleb Chidi Dara Edda Emeka Farah Finn Greta Hana Idris Ines Jonas Juno
Kaito Kira Lars Leila Mateo Mina Nadia Niko Odile Omar Paloma Priya Quinn Rafa Runa Sana Soren
Tariq Thea Uma Wren Yara
""".split()
FAMILY: list[str] = """
Aldermoor Birchwick Brackenby Cindervale Cloverly Dunhollow Elmstrand Fernwhistle Flintmere
Gorsefield Hazelbrook Ivythorn Juniperry Kelpwater Larchmere Mossgrove Nettlecombe Oakenshaw
Pebbleton Quillfeather Reedmarsh Sedgewater Thistlewood Umberfield Willowmere
""".split()
DOMAINS: list[str] = ["example.com", "example.net", "example.org"]


def account(number: int, name: tuple[str, str]) -> dict[str, object]:
    given, family = name
    email: str = f"{given}_{family}@{DOMAINS[(number - 1) % len(DOMAINS)]}".lower()
    hashed: bytes = bcrypt.hashpw(email.encode(), bcrypt.gensalt(12, prefix=b"2a"))
    return {
        "id": number,
        "name": f"{given} {family}",
        "email": email,
        "password": {"hash": hashed.decode()},
    }


def main() -> None:
    first, *rest = [(given, family) for given in GIVEN for family in FAMILY]
    random.Random(1).shuffle(rest)
    with ThreadPoolExecutor() as pool:
        accounts = pool.map(account, range(1, 1001), [first, *rest])
        lines: str = ",\n".join(json.dumps(each) for each in accounts)
    (Path(__file__).parent.parent / "users.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
