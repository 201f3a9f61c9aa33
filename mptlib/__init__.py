from mptlib.errors import MptWarning
