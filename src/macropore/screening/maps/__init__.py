"""From a soil map and its weather to a leaching map. Needs the extra `maps`."""

from importlib.util import find_spec

from macropore.errors import InputError

if not all(map(find_spec, ("geopandas", "pyogrio", "rioxarray"))):
    raise InputError('a map needs geopandas, pyogrio and rioxarray: pip install "macropore[maps]"')
