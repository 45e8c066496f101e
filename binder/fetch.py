"""Download the course's data into the cache. Without them, the notebooks use bundled data."""

from functools import partial

import tsm_widgets as tsm

DOWNLOADS = {
    "the yen": partial(tsm.datasets.fred, "DEXJPUS"),
    "Iowa's corn": partial(tsm.datasets.county_yields, "IA", "corn"),
    "Iowa's soybeans": partial(tsm.datasets.county_yields, "IA", "soybeans"),
    "Oklahoma's wheat": partial(tsm.datasets.county_yields, "OK", "wheat"),
    "cotton": tsm.datasets.cotton_yields,
}

for name, download in DOWNLOADS.items():
    try:
        print(f"Fetched {name}: {len(download()):,} rows")
    except tsm.DownloadError as error:
        print(f"WARNING: the image lacks {name}. {error}")
