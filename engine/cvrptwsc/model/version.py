"""The release. The package's metadata and all that is stored take it from here."""

VERSION = "0.3.0"
