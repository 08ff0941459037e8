"""The light and dark themes, and the colours of the parts."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from insteq.resources import resource_path

THEMES = ("dark", "light", "system")


@dataclass(frozen=True)
class Colours:
    """One theme. `heat` runs from silence to full level in the roll; it is nearly grey, so that
    colour there always means a part."""

    window: str
    panel: str
    raised: str
    well: str
    control: str
    hover: str
    border: str
    text: str
    dim: str
    faint: str
    accent: str
    accent_hover: str
    accent_text: str
    accent_wash: str
    good: str
    warning: str
    danger: str
    white_key: str
    heat: tuple[str, ...]
    parts: tuple[str, ...]


# fmt: off
DARK = Colours(
    window="#14161b", panel="#1c1f26", raised="#232731", well="#0e1014", control="#2b303b", hover="#353b49",
    border="#2f3441", text="#e7eaf0", dim="#9aa3b4", faint="#5c6474",
    accent="#3b74e8", accent_hover="#5287f2", accent_text="#8db4ff", accent_wash="#23355a",
    good="#3ecf8e", warning="#f2b447", danger="#e5484d", white_key="#c9ced8",
    heat=("#0e1014", "#2c3648", "#6f7f9b", "#e3e9f4"),
    parts=("#ff7a6b", "#ffc24b", "#3ed0b0", "#5fa8ff", "#c58cff", "#9bdb4d",
           "#ff8fc7", "#ff9f45", "#4fd8f0", "#8f94ff", "#e3e06a", "#5fd37a"),
)
LIGHT = Colours(
    window="#e9ecf1", panel="#f7f8fa", raised="#ffffff", well="#ffffff", control="#e6e9ef", hover="#d9dee7",
    border="#ccd2dc", text="#1b1f27", dim="#596274", faint="#9ba3b1",
    accent="#2f68dd", accent_hover="#2458c4", accent_text="#1f55c4", accent_wash="#d8e5fd",
    good="#1fa968", warning="#a86400", danger="#d9363c", white_key="#fbfcfd",
    heat=("#ffffff", "#ccd3df", "#7d89a1", "#272f42"),
    parts=("#e5483a", "#d18f00", "#0a9f84", "#2a7de1", "#9550e0", "#5e9f12",
           "#dd4a9b", "#e8700a", "#0b9dbb", "#5a5fe0", "#97930b", "#1f9e48"),
)
# fmt: on


def colours() -> Colours:
    """The theme in force."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def part_colour(part: int | None) -> QColor:
    """The colour of a part by its index; None stands for the rest, a group or the master."""
    theme = colours()
    if part is None:
        return QColor(theme.dim)
    round_, hue = divmod(part, len(theme.parts))
    colour = QColor(theme.parts[hue])
    return colour.darker(135) if round_ % 2 else colour


def faded(colour: QColor | str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def font_of(pixels: int) -> QFont:
    font = QApplication.font()
    font.setPixelSize(pixels)
    return font


def set_style(widget: QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def apply_theme(name: str) -> None:
    """Dress the whole application in one of `THEMES`."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_light = application.styleHints().colorScheme() == Qt.ColorScheme.Light
    theme = LIGHT if name == "light" or (name == "system" and system_is_light) else DARK
    if not application.styleSheet():
        application.setStyle("Fusion")
        application.setFont(font_of(12))
    elif theme is colours():
        return
    application.setPalette(_palette(theme))
    sheet = Template(resource_path("window.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme), icons=resource_path("icons").as_posix()))


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.control), QColor(theme.window))
    for text in (role.WindowText, role.Text, role.ButtonText, role.ToolTipText):
        palette.setColor(text, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, text, QColor(theme.faint))
    for which, colour in (
        (role.Base, theme.well),
        (role.AlternateBase, theme.panel),
        (role.Highlight, theme.accent),
        (role.HighlightedText, "#ffffff"),
        (role.PlaceholderText, theme.faint),
    ):
        palette.setColor(which, QColor(colour))
    return palette
