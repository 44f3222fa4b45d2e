"""What the scripts of this folder share: their flags, and the printed tables that the benchmarks use too."""

import argparse


def flags(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--quick", action="store_true", help="a few short runs, only to see that the script works")
    return parser.parse_args()


def show(title: str, header: list[str], rows: list) -> None:
    from reliopt_pymoo.report.document import Table
    from reliopt_pymoo.report.terminal import table_text

    print(table_text(Table(title, header, rows)), end="\n\n", flush=True)


def rough(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.3g}")
