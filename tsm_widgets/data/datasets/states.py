"""The US states by postal code, with their FIPS codes and names."""

from ...checks import suggestion
from ...errors import DataError

_TABLE = (
    "AL 01 Alabama,AK 02 Alaska,AZ 04 Arizona,AR 05 Arkansas,CA 06 California,CO 08 Colorado,"
    "CT 09 Connecticut,DE 10 Delaware,FL 12 Florida,GA 13 Georgia,HI 15 Hawaii,ID 16 Idaho,"
    "IL 17 Illinois,IN 18 Indiana,IA 19 Iowa,KS 20 Kansas,KY 21 Kentucky,LA 22 Louisiana,"
    "ME 23 Maine,MD 24 Maryland,MA 25 Massachusetts,MI 26 Michigan,MN 27 Minnesota,"
    "MS 28 Mississippi,MO 29 Missouri,MT 30 Montana,NE 31 Nebraska,NV 32 Nevada,"
    "NH 33 New Hampshire,NJ 34 New Jersey,NM 35 New Mexico,NY 36 New York,NC 37 North Carolina,"
    "ND 38 North Dakota,OH 39 Ohio,OK 40 Oklahoma,OR 41 Oregon,PA 42 Pennsylvania,"
    "RI 44 Rhode Island,SC 45 South Carolina,SD 46 South Dakota,TN 47 Tennessee,TX 48 Texas,"
    "UT 49 Utah,VT 50 Vermont,VA 51 Virginia,WA 53 Washington,WV 54 West Virginia,"
    "WI 55 Wisconsin,WY 56 Wyoming"
)
STATES = {entry[:2]: (entry[3:5], entry[6:]) for entry in _TABLE.split(",")}


def find_state(state: object) -> tuple[str, str]:
    """The FIPS code and name of a state given by either, or by its postal code."""
    wanted = str(state).strip().lower().zfill(2)
    for postal, (fips, name) in STATES.items():
        if wanted in (postal.lower(), fips, name.lower()):
            return fips, name
    hint = suggestion(wanted, (name for _, name in STATES.values()))
    raise DataError(f"{state!r} is not a US state, such as 'IA' or 'Iowa'.{hint}", "state")
