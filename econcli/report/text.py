"""Text from users' files, made safe to show."""


def printable(text: str) -> str:
    """The text with line breaks, terminal escapes and other invisible characters spelled out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else _spelled(letter) for letter in text)


def _spelled(letter: str) -> str:
    return " " if letter in "\xa0\u2009\u202f\u3000" else letter.encode("unicode_escape").decode()
