import re

import pytest

import tsm_widgets as tsm
from tsm_widgets.data.reading.options import ReadingLog
from tsm_widgets.session.sources import File
from tsm_widgets.widgets.advice import for_the_mouse

YEARS = "".join(f"{2000 + i},{i * i}\n" for i in range(12))
FILES = {
    "Dates in": "y\n1\n5\n2\n",
    "Century": "date,y\nJan-73,1\nFeb-73,5\nMar-73,2\n",
    "Dates run": "name,2001,2002,2003,2004\na,1,5,2,4\nb,3,1,2,9\n",
    "Missing if": f"year,y\n{YEARS}2012,-999\n",
    "Decimal mark": "year;y\n2001;1.234\n2002;2.345\n2003;567\n",
    "Skip rows": f"year,y\n{YEARS}2012,1,2,3\n2013,4\n",
    "treat that as missing": f"year,y\n{YEARS}2012,oops\n",
    "is the date of": f"date,y\n{YEARS}2011,4\n",
    "the day or the month": "date,y\n01/02/2020,1\n03/04/2020,5\n05/06/2020,2\n",
}


@pytest.mark.parametrize("control", FILES)
def test_the_readers_advice_names_controls_and_not_arguments(control):
    found = ReadingLog()
    try:
        File("a.csv", FILES[control].encode()).read({}, found)
        said = [*found.notes, *found.doubts]
    except tsm.DataError as error:
        said = [str(error)]
    assert re.search(r"\w=", " ".join(said))
    shown = " ".join(map(for_the_mouse, said))
    assert control in shown and not re.search(r"\w=", shown)
