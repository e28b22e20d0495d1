"""Pictures of results, from their charts. Only drawing one imports this, and so matplotlib."""

from lrdstats._errors import import_extra

import_extra("matplotlib", "plot", "Plotting")
