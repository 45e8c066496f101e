from tsm_widgets.estimation.verdict import Verdict
from tsm_widgets.report.tables import Answer, Report, Table
from tsm_widgets.widgets.results import Heading, ResultText, Verdicts

TABLE = Table((("a", "1"),), ("Name", "Value"))


def test_a_block_with_no_title_continues_the_report_above_until_its_notes():
    text = ResultText(
        Heading("First"),
        TABLE,
        Answer("Yes.", ""),
        Verdicts([Verdict("bad", "It fails.", "Add lags.")]),
        TABLE,
        Report("Second", facts=(("Ratio: a to b", ""),), warnings=("a < b",)),
    )
    assert text.reports() == [
        Report("First", tables=(TABLE,), notes=("Yes.", "It fails. Add lags.")),
        Report("", tables=(TABLE,)),
        Report("Second", facts=(("Ratio: a to b", ""),), warnings=("a < b",)),
    ]
    assert "a &lt; b" in text.value
    text.clear()
    assert text.reports() == [] and text.value == ""


def test_a_table_is_kept_without_its_decoration():
    drawn = Table(((" a", "1"),), left=(0, 2), shades=((0.0, 1.0),), rules=(0,))
    assert ResultText(drawn, Table(())).reports() == [Report("", tables=(Table((("a", "1"),)),))]
