"""The errors that episieve raises on purpose. Each message names the cause and the mend."""


class EpisieveError(Exception):
    """Base of every error that episieve raises on purpose."""


class InputError(EpisieveError, ValueError):
    """A file, a table or a setting cannot be used as given."""


class FitError(EpisieveError):
    """The model cannot explain a region's data."""
