"""Sums up the CSV of `swingup simulate`, on standard input, as the end of a Markdown row."""
import csv
import sys

rows: list[dict[str, str]] = list(csv.DictReader(sys.stdin))
ratios: list[float] = sorted(float(r["cost"]) / float(r["J"]) for r in rows if r["reached"] == "true" and r["J"])
middle: str = f"{ratios[len(ratios) // 2]:.3f} | {ratios[len(ratios) * 95 // 100]:.3f}" if ratios else "- | -"
print(sum(r["reached"] == "true" for r in rows), "|", middle, "|", sum(abs(ratio - 1) <= 1e-3 for ratio in ratios), "|")
