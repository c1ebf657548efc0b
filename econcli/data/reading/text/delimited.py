"""Delimited text, block by block: by polars where a block is proved regular, and cell by cell where it is not."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import polars as pl

from econcli.data.reading.cells.values import is_dotted_date, plain_or_text
from econcli.data.reading.content import Content
from econcli.data.reading.table import PADDING, Chunk, Conventions, Locate, Span, Want
from econcli.data.reading.text.blocks import Block
from econcli.data.reading.text.encoding import decode, is_utf8, legacy_notice
from econcli.data.reading.text.header import NO_SEPARATOR
from econcli.data.reading.text.layout import Layout, unclosed_quote
from econcli.data.reading.text.records import ALIGNED, ends_in_quotes, is_blank, is_well_quoted, records, split_lines
from econcli.errors import DataError, counted
from econcli.notices import Notice

BLOCK_SIZE = 8 << 20
PART_SIZE = 128 << 20
_LONGEST_RECORD = 32 << 20
_R_MISSING = "NA"
"""The one marker that polars is told of, where the first rows have it. Others are found in the text."""

_Kinds = dict[str, type[pl.DataType]]


class DelimitedTable:
    def __init__(self, content: Content, layout: Layout, conventions: Conventions, about: dict[str, Any]) -> None:
        self.label = content.label
        self.names = layout.names
        self.conventions = conventions
        self._content = content
        self._layout = layout
        self._about = about
        self._positions = {name: at for at, name in enumerate(self.names)}
        rows = [row.cells for row in layout.sample if _R_MISSING in row.cells]
        self._with_na = {at for at, cells in enumerate(zip(*rows, strict=True)) if _R_MISSING in cells}

    def size(self) -> int:
        start, end = self._layout.body
        return round((end - start) / self._layout.row_size)

    def details(self) -> dict[str, Any]:
        layout = self._layout
        separator = {"\t": "tab", ALIGNED: "space", NO_SEPARATOR: None}.get(layout.separator, layout.separator)
        text = {} if "sheet" in self._about else {"separator": separator, "decimal": self.conventions.plain_mark}
        return {**self._about, **text, "header_line": layout.header_line, "footnotes": layout.footnotes}

    def sample(self, name: str) -> pl.Series:
        at = self._positions[name]
        return pl.Series(name, [row.cells[at] for row in self._layout.sample], pl.String)

    def locate_sample(self, row: int) -> str:
        return self._place(self._layout.body[0], self._layout.sample[row].start)

    def spans(self) -> list[Span]:
        start, end = self._layout.body
        cuts = [start]
        if end - start > PART_SIZE:
            for block in self._blocks((start, end)):
                if block.offset - cuts[-1] >= PART_SIZE:
                    cuts.append(block.offset)
        return list(zip(cuts, [*cuts[1:], end], strict=True))

    def chunks(self, wanted: Mapping[str, Want], span: Span | None) -> Iterator[Chunk]:
        start, end = span or self._layout.body
        wanted = {name: "text" if self._is_dated(name) else want for name, want in wanted.items()}
        kinds = {name: self._guess_kind(name, want) for name, want in wanted.items()}
        parse = partial(self._parse, wanted=wanted, kinds=kinds)
        blocks = self._blocks((start, end))
        yield Chunk(0, {}, str, self._layout.notices)
        yield from map(parse, blocks) if end - start <= BLOCK_SIZE else _in_threads(parse, blocks)

    def _is_dated(self, name: str) -> bool:
        date_format = self.conventions.date_format
        return date_format is not None and is_dotted_date(self.sample(name).str.strip_chars(), date_format)

    def _guess_kind(self, name: str, want: Want) -> type[pl.DataType]:
        """The type to try first. A wrong guess costs time, and changes no result."""
        at, mark = self._positions[name], self.conventions.plain_mark
        text = "".join([row.cells[at] for row in self._layout.sample]).replace(_R_MISSING, "")
        if want == "text" or not text:
            return pl.String
        if not text.strip("0123456789-") and "-" not in "".join(row.cells[at][1:] for row in self._layout.sample[:5]):
            return pl.Int64
        return pl.Float64 if want == "value" and mark and not text.strip(f"0123456789-+eE{mark}") else pl.String

    def _blocks(self, span: Span) -> Iterator[Block]:
        """The span, cut only between records."""
        offset, end = span
        separator = self._layout.separator
        with self._content.open() as stream:
            while offset < end:
                size = BLOCK_SIZE
                while True:
                    stream.seek(min(offset + size, end) - 1)
                    stop = min(stream.tell() + len(stream.readline()), end)
                    stream.seek(offset)
                    data = stream.read(stop - offset)
                    if len(data) < stop - offset or stop < min(offset + size, end):
                        raise DataError("file_changed", f"{self.label} shrank while it was read", "try again")
                    block = Block(data if data.endswith(b"\n") else data + b"\n", separator, offset)
                    if stop == end or size > _LONGEST_RECORD or not _is_cut_in_quotes(block):
                        break
                    size = len(data) + max(len(data) - BLOCK_SIZE, BLOCK_SIZE // 1024 + 1)
                yield block
                offset = stop

    def _place(self, offset: int, line: int) -> str:
        """Lines are counted only when a message needs them."""
        previous = b""
        for data in self._content.blocks(offset):
            line += data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n") - (previous + data[:1] == b"\r\n")
            previous = data[-1:]
        return f"{'row' if 'sheet' in self._about else 'line'} {line + 1} of {self.label}"

    def _parse(self, block: Block, wanted: Mapping[str, Want], kinds: _Kinds) -> Chunk:
        notices = []
        if not is_utf8(block.data):
            block = Block(decode(block.data).encode(), block.separator, block.offset)
            notices.append(legacy_notice(self.label))
            self._about["encoding"] = "cp1252"
        place = partial(self._place, block.offset)
        frame = self._parse_regular(block, wanted, kinds)
        if frame is None:
            lines, cells = self._parse_irregular(block, list(wanted), place, notices)
            height, locate = len(lines), _through(lines, place)
        else:
            height, locate = frame.height, place
            cells = {name: frame[str(self._positions[name])].alias(name) for name in wanted}
        for name, column in cells.items():
            if wanted[name] == "value" and column.dtype == pl.String:
                cells[name] = plain_or_text(column, self.conventions)
        return Chunk(height, cells, locate, notices)

    def _parse_regular(self, block: Block, wanted: Mapping[str, Want], kinds: _Kinds) -> pl.DataFrame | None:
        """The wanted columns, named by position, or None unless each line is proved to be one sound row."""
        # polars takes data that start with these bytes for a zlib stream or a byte-order mark.
        if block.separator == ALIGNED or block.data.startswith((b"x^", b"x\x01", b"\x1f", b"(\xb5", b"\xef\xbb\xbf")):
            return None
        if not block.one_record_a_line:
            return None
        frame = self._typed_or_text(block, wanted, kinds)
        width = len(self.names)
        if frame is None or block.separator_count() != frame.height * (width - 1):
            return None
        # If the total is right, a long row implies a short one. polars refuses a long row when it reads every column,
        # and a short row leaves the last column null.
        last = frame.get_column(str(width - 1), default=None)
        proved = frame.width == width or (last is not None and not last.has_nulls())
        if not proved and not block.has_rows_of(width, frame.height):
            return None
        complete = any(column.dtype != pl.String and not column.has_nulls() for column in frame)
        return frame if complete or width == 1 or not _has_empty_row(block) else None

    def _typed_or_text(self, block: Block, wanted: Mapping[str, Want], kinds: _Kinds) -> pl.DataFrame | None:
        padded = cache(block.may_pad_integers)
        comma = self.conventions.plain_mark == ","
        tried: dict[int, type[pl.DataType]] = {}
        for name, kind in list(kinds.items()):
            loses_spelling = kind == pl.Int64 and wanted[name] == "identifier" and padded()
            takes_points = kind == pl.Float64 and comma and (block.separator == "," or b"." in block.data)
            tried[self._positions[name]] = pl.String if loses_spelling or takes_points else kind
        frame = self._by_polars(block, tried or {0: pl.String}, comma and pl.Float64 in tried.values())
        if frame is None and (frame := self._by_polars(block, dict.fromkeys(tried or [0], pl.String))) is not None:
            for name, kind in list(kinds.items()):
                column = frame[str(self._positions[name])]
                if column.cast(kind, strict=False).null_count() > column.null_count():
                    kinds[name] = pl.String  # spares later blocks the failed attempt
        return frame

    def _by_polars(
        self, block: Block, kinds: dict[int, type[pl.DataType]], decimal_comma: bool = False
    ) -> pl.DataFrame | None:
        gappy = [at for at, kind in kinds.items() if kind != pl.String and at in self._with_na]
        try:
            rows = pl.scan_csv(
                block.data,
                has_header=False,
                separator=block.separator,
                quote_char='"' if block.quoted else None,
                schema={str(at): kinds.get(at, pl.String) for at in range(len(self.names))},
                decimal_comma=decimal_comma,
                null_values={str(at): _R_MISSING for at in gappy} or None,
            )
            return (rows if len(kinds) == len(self.names) else rows.select(map(str, kinds))).collect()
        except pl.exceptions.PolarsError:
            return None

    def _parse_irregular(
        self, block: Block, names: list[str], place: Locate, notices: list[Notice]
    ) -> tuple[pl.Series, dict[str, pl.Series]]:
        """Each row's line in the block, and the cells of these columns."""
        lines, width = split_lines(block.data.decode()), len(self.names)
        positions = [self._positions[name] for name in names]
        starts, kept = [], []
        # The added line makes a quote that is still open on the last line show as a record of several lines.
        for start, end, cells in records([*lines, ""], block.separator):
            if end > start + 1:
                self._check_long_cell([*lines[start:end], ""], start, place, notices)
            if is_blank(cells):
                if width > 1 or start == len(lines):
                    continue
                cells = [""]  # in a file of one column, an empty line is the only way to write an empty cell
            if len(cells) != width:
                cells = self._fitted(cells, place, start)
            starts.append(start)
            kept += [cells[at] for at in positions]
        columns = {name: pl.Series(name, kept[at :: len(names)], pl.String) for at, name in enumerate(names)}
        return pl.Series(starts, dtype=pl.UInt32), columns

    def _check_long_cell(self, lines: list[str], start: int, place: Locate, notices: list[Notice]) -> None:
        separator = self._layout.separator
        if not is_well_quoted("\n".join(lines), separator):
            raise unclosed_quote(place(start))
        like_rows = len(self.names) > 1 and all(line.count(separator) == len(self.names) - 1 for line in lines[:-1])
        if like_rows and not any(notice.code == "rows_in_quotes" for notice in notices):
            message = f"a quote on {place(start)} joins {len(lines) - 1} lines that look like rows into one row"
            notices.append(Notice("rows_in_quotes", f"{message}; if they are rows, remove the quote"))

    def _fitted(self, cells: list[str], place: Locate, line: int) -> list[str]:
        """A row may lack the unnamed columns that trailing separators make, and nothing else."""
        width = len(self.names)
        if len(cells) < width and not any(self.names[len(cells) :]):
            return cells + [""] * (width - len(cells))
        hint = "put cells that hold the separator in quotes; check --separator and --skip-rows"
        if len(cells) < width:
            hint = "give every row all its cells, empty if missing; check that the file is not cut off"
        message = f"{place(line)} has {counted(len(cells), 'cell')}, but the header has {width}"
        raise DataError("ragged_row", message, hint)


def _through(lines: Sequence[int] | pl.Series, place: Locate) -> Locate:
    return lambda row: place(lines[row])


def _is_cut_in_quotes(block: Block) -> bool:
    if not block.quoted or (block.separator != ALIGNED and block.one_record_a_line):
        return False
    return ends_in_quotes(
        block.data.replace(b"\t", b" ") if block.separator == ALIGNED else block.data, block.separator
    )


def _has_empty_row(block: Block) -> bool:
    filler = b"[" + re.escape((block.separator + '"' + PADDING.replace("\n", "")).encode()) + b"]*+\n"
    return bool(re.match(filler, block.data) or re.search(b"\n" + filler, block.data))


def _in_threads(parse: Callable[[Block], Chunk], blocks: Iterator[Block]) -> Iterator[Chunk]:
    """A few blocks at a time, so that no core waits while the next is read and checked."""
    from concurrent.futures import Future, ThreadPoolExecutor

    workers = min(8, max(3, pl.thread_pool_size() // 2))
    pending: deque[Future[Chunk]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for block in blocks:
            pending.append(pool.submit(parse, block))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
