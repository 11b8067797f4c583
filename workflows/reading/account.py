"""What the reader must tell the user: notes, doubts, and the options that settle a doubt."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """Gathered while a file is read."""

    notes: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)  # what counted as censored
    doubts: list[str] = field(default_factory=list)

    def doubt(self, assumed: str, otherwise: str, confirm: str = "") -> None:
        """Record a guess that could change the result, and what to give if it is wrong or right."""
        right = f" If it is right, {confirm} ends this warning." if confirm else ""
        self.doubts.append(f"{assumed}. {otherwise}.{right}")
