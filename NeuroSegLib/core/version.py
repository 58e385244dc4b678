"""The release number, which the wheel, the archive and every report take from here."""

VERSION = "1.1.0"
