"""Put finished proofs into a checkout's book: `python experiments/add_to_book.py NAME.txt ...`."""

import json
import sys
from pathlib import Path

from mm_gym.proofs import checker
from mm_gym.search import book
from mm_gym.search.tree import Tree


def main(records: list[Path]) -> None:
    for record in records:
        text, tree = record.read_text(encoding="utf-8"), record.with_suffix(".json")
        rules, claims = checker.read_record(text)
        verdict = checker.check(rules, claims, json.loads(tree.read_bytes()))
        if not verdict.is_proved or "pool all, depth none" not in text.partition("\n")[0]:
            sys.exit(f"{record} is not a whole proof of the best total with any guess allowed.")
        book.write(Tree.load(tree), text, Path(book.__file__).resolve().with_name("books"))


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
