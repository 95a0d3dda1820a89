"""``python -m hpmuq``."""

from hpmuq.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
