"""Who sent a request. A credential is a seat's token, the projector's key or the teacher's key."""

import hmac
import re
from hashlib import sha256
from typing import Any

from starlette.requests import HTTPConnection, Request

from simulation.classroom.game.course import Game
from simulation.classroom.game.records import Refusal, Seat
from simulation.classroom.screens.views import Views
from simulation.classroom.server import guards


def projector_key(teacher_key: str) -> str:
    """A key that shows the projector's view, and from which the teacher's cannot be found."""
    return hmac.new(teacher_key.encode(), b"projector", sha256).hexdigest()[:24]


def same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


class Authenticator:
    """Says who a credential belongs to, and counts the request against them."""

    def __init__(self, game: Game, views: Views) -> None:
        self._game, self._views = game, views
        keys = {"teacher": game.record.key, "projector": projector_key(game.record.key)}
        self._keys = {} if views.practice else keys
        self._recoveries = guards.RateLimit(*guards.PER_RECOVERY_CODE)
        self._seats = guards.RateLimit(*guards.PER_SEAT)
        self._addresses = guards.RateLimit(*guards.PER_ADDRESS)

    def limit_anonymous(self, connection: HTTPConnection) -> None:
        """Count a request without a seat against its address's rate limit."""
        self._addresses.count(connection.client and connection.client.host)

    def identify(self, connection: HTTPConnection, credential: str | None = None) -> Seat | str:
        """The seat that sent the request, or "teacher" or "projector"."""
        if credential is None:
            credential = connection.headers.get("authorization", "").removeprefix("Bearer ")
        if seat := self._game.seating.holder(credential):
            self._seats.count(seat.number)
            return self.still_seated(seat)
        for role, key in self._keys.items():
            if same(credential, key):
                return role
        self.limit_anonymous(connection)
        raise Refusal(401, "This seat or key is not one of this game.")

    def still_seated(self, seat: Seat) -> Seat:
        if (now := self._game.record.seats[seat.number]).removed:
            raise Refusal(401, "The teacher has removed this seat.")
        if now.token_hash != seat.token_hash:
            raise Refusal(401, "This seat has moved to another device.")
        return now

    def owner_of(self, recovery: str) -> Seat:
        """The seat with this recovery code, however its case, spaces and dash were typed."""
        parts = re.fullmatch(r"([0-9]{1,6})([A-Z]+)", re.sub(r"[\W_]", "", recovery).upper())
        if parts and (seat := self._game.record.seats.get(int(parts[1]))) and not seat.strategy:
            code = self._game.seating.recovery_code(seat)
            self._recoveries.count(code)
            if same(f"{seat.number}-{parts[2]}", code):
                return self.still_seated(seat)
        raise Refusal(403, "That is no seat's recovery code. The teacher can give you a new one.")

    def require(self, request: Request, *roles: str) -> None:
        if self.identify(request) not in roles:
            raise Refusal(403, "That needs the teacher's key.")

    def view(self, who: Seat | str) -> dict[str, Any]:
        if isinstance(who, Seat):
            return self._views.student(self.still_seated(who))
        if who == "teacher":
            return self._views.teacher() | {"projector_key": self._keys["projector"]}
        return self._views.projector()
