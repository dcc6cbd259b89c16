"""Where a substance is used: the built-in sites, with their soils, crops and weather.

`catalogue` reads the facts in data/, `names` finds a site or crop, `scenarios` builds its scenario
and `weather` its drivers. `recognition` goes the other way, from content to site.
"""
