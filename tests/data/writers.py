"""One table, written out in the ways that people and programs write tables."""

import csv
import gzip
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import xlwt

EPOCH = pd.Timestamp("1899-12-30")


def _of_day(pattern):
    return lambda p: p.end_time.strftime(pattern)


_DAYS = [
    *map(_of_day, ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d-%b-%Y"]),
    *map(_of_day, ["%b %d, %Y", "%d %B %Y", "%Y%m%d", "%d/%m/%y", "%Y-%m-%dT00:00:00Z"]),
    lambda p: str((p.end_time.normalize() - EPOCH).days),
]
_FIRST_DAY = lambda p: p.start_time.strftime("%Y-%m-%d")  # noqa: E731
DATE_STYLES = {
    "Y": [
        str,
        lambda p: f"{p.year}-{(p.year + 1) % 100:02}",
        lambda p: f"{p.year}/{p.year + 1}",
        _FIRST_DAY,
        *_DAYS,
    ],
    "Q": [
        *(
            lambda p, form=form: form.format(p.year, p.quarter)
            for form in ("{}Q{}", "{}:{}", "{}({})", "{} Q{}", "{}q{}", "Q{1} {0}", "{}.{}", "{}-Q{}")
        ),
        lambda p: f"{p.year + (p.quarter - 1) / 4:g}" if p.quarter == 1 else f"{p.year + (p.quarter - 1) / 4}",
        lambda p: (str(p.year), str(p.quarter)),
        lambda p: (str(p.year), f"Q{p.quarter}"),
        _FIRST_DAY,
        *_DAYS,
    ],
    "M": [
        *map(_of_day, ["%Y-%m", "%YM%m", "%Y.%m", "%Y:%m", "%b %Y", "%b-%y", "%B %Y", "%m/%Y", "%Y%m"]),
        lambda p: f"{p.year}({p.month})",
        lambda p: f"{p.year}m{p.month}",
        lambda p: f"{p.year + p.month / 100:g}",
        lambda p: f"{p.year + (p.month - 1) / 12:.3f}",
        lambda p: (str(p.year), str(p.month)),
        lambda p: (str(p.year), p.strftime("%b")),
        _FIRST_DAY,
        *_DAYS,
    ],
    "D": _DAYS,
    None: [None],
}  # fmt: skip


def table(frequency, seed):
    rng, n = np.random.default_rng(seed), 30
    columns = {
        "débit": rng.uniform(500, 3e6, n).round(2),
        "rate of change": rng.normal(0, 3, n).round(2),
        "n": rng.integers(1, 50_000, n).astype(float),
    }
    frame = pd.DataFrame(columns).mask(rng.uniform(size=(n, 3)) < 0.06)
    frame.loc[frame.isna().all(axis=1), "n"] = 1.0
    if frequency is None:
        return frame
    index = pd.period_range("1973-01-02", periods=n, freq=frequency)
    index = pd.to_datetime(index.astype(str)) if frequency == "D" else index
    return frame.set_axis(index.rename("year" if frequency == "Y" else "date"))


@dataclass
class Style:
    dates: object = None
    separator: str = ","
    decimal: str = "."
    thousands: str = ""
    sign: str = "{}"
    missing: str = ""
    encoding: str = "utf-8"
    line_end: str = "\n"
    sep_line: bool = False
    titles: tuple = ()
    footnotes: tuple = ()
    blanks: bool = False
    spaces: bool = False
    quote_all: bool = False
    order: str = "oldest"
    gzipped: bool = False

    def number(self, value):
        if np.isnan(value):
            return self.missing or ("NA" if self.separator == " " else "")
        plain = f"{value:,.2f}".removesuffix(".00")
        return self.sign.format(plain.translate({44: self.thousands, 46: self.decimal}))

    def rows(self, frame, number):
        """Cells, with the titles, footnotes and blank rows and columns around them."""
        order = {
            "oldest": frame,
            "newest": frame[::-1],
            "shuffled": frame.sample(frac=1, random_state=0),
        }
        frame = order[self.order] if self.dates else frame
        body = [[number(value) for value in values] for values in frame.to_numpy()]
        header = list(frame.columns)
        if self.dates:
            periods = frame.index if frame.index.dtype.kind == "O" else frame.index.to_period("D")
            dates = [self.dates(period) for period in periods]
            split = isinstance(dates[0], tuple)
            header[:0] = (
                ["Year", {"Q": "Quarter", "M": "Month"}[periods.freqstr[0]]] if split else ["Date"]
            )
            body = [
                [*(date if split else [date]), *row] for date, row in zip(dates, body, strict=True)
            ]
        rows = [header, *body]
        if self.blanks and self.separator != " ":
            rows = [["", *row[:2], "", *row[2:], ""] for row in rows]
        if self.blanks and self.dates:
            rows[7:7] = [[], [""] * len(rows[0])] if self.separator != " " else [[]]
        return [
            *([line] if line else [] for line in self.titles),
            *rows,
            *([line] if line else [] for line in self.footnotes),
        ]

    def text(self, frame):
        rows, out = self.rows(frame, self.number), io.StringIO()
        if self.spaces and self.separator != " ":
            rows = [[f" {cell}  " for cell in row] for row in rows]
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(
            out, delimiter=self.separator, quoting=quoting, lineterminator=self.line_end
        )
        if self.sep_line and self.separator != " ":
            out.write(f"sep={self.separator}{self.line_end}")
        for row in rows:
            # People type their titles, with no thought for quotation marks.
            out.write(row[0] + self.line_end) if len(row) == 1 else writer.writerow(row)
        content = out.getvalue().encode(self.encoding)
        return gzip.compress(content) if self.gzipped else content

    def workbook(self, frame, kind):
        rows = self.rows(frame, lambda value: self.missing if np.isnan(value) else float(value))
        out = io.BytesIO()
        if kind == "xlsx":
            book = openpyxl.Workbook()
            book.active.append(["These data are on the next sheet."])
            sheet = book.create_sheet("Data")
            for row in rows:
                sheet.append([cell if cell != "" else None for cell in row])
        else:
            book = xlwt.Workbook()
            sheet = book.add_sheet("Data")
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
        book.save(out)
        return out.getvalue()
