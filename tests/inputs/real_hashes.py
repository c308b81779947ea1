"""Prints `real-hashes.jsonl`: hashes made by the real libraries, at low costs so that tests are quick.

pip install django werkzeug argon2-cffi bcrypt
"""

import json
from collections.abc import Callable

import argon2
from django.conf import settings
from django.contrib.auth import hashers
from werkzeug.security import generate_password_hash

PASSWORDS: list[str] = ["Str0ng!pass", "pässwörd ключ 🔑", "Aa1!" * 25]


def django(kind: type[hashers.BasePasswordHasher], **costs: int) -> Callable[[str], str]:
    hasher = kind()
    vars(hasher).update(costs)
    return lambda password: hasher.encode(password, hasher.salt())


def werkzeug(method: str) -> Callable[[str], str]:
    return lambda password: generate_password_hash(password, method)


settings.configure()
MAKERS: list[Callable[[str], str]] = [
    django(hashers.PBKDF2PasswordHasher, iterations=100),
    django(hashers.PBKDF2SHA1PasswordHasher, iterations=100),
    django(hashers.Argon2PasswordHasher, memory_cost=64),
    django(hashers.ScryptPasswordHasher, work_factor=16),
    django(hashers.BCryptSHA256PasswordHasher, rounds=4),
    werkzeug("pbkdf2:sha256:100"),
    werkzeug("pbkdf2:sha512:100"),
    werkzeug("scrypt:256:8:1"),
    *(argon2.PasswordHasher(memory_cost=64, type=kind).hash for kind in argon2.Type),
]
for number, (make, password) in enumerate((m, p) for m in MAKERS for p in PASSWORDS):
    print(json.dumps({"email": f"u{number}@example.com", "name": password, "password": make(password)}))
