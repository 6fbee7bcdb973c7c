"""Who is in a game: tokens, recovery codes and bots."""

import hmac
import itertools
from dataclasses import replace
from hashlib import sha256

from agents import STRATEGIES
from simulation.classroom.game import names
from simulation.classroom.game.records import GameRecord, Refusal, Seat
from simulation.classroom.game.store import Store, saving_seat

MOST_SEATS = 2000
# Without vowels, a code spells no word. Letters that are easily confused are left out too.
CODE_LETTERS = "BCDFGHJKMNPQRSTVWXZ"
CODE_LENGTH = 6


def bot_strategies() -> list[str]:
    """The strategies that a bot can follow: those with no required parameter."""
    return [
        name
        for name, kind in STRATEGIES.items()
        if not any(field.is_required() for field in kind.model_fields.values())
    ]


def _digest(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()


class Seating:
    """A game's seats. Hold the game's lock while changing them."""

    def __init__(self, record: GameRecord, store: Store) -> None:
        self._record, self._store = record, store
        self._by_token = {seat.token_hash: seat.number for seat in record.seats.values()}
        # Goes up with every change of a seat.
        self.revision = 0

    def holder(self, token: str) -> Seat | None:
        """The seat that this token belongs to, if any."""
        return self._record.seats.get(self._by_token.get(_digest(token), 0))

    async def join(self, name: str, nonce: str, student_number: str = "") -> str:
        """A seat's token. The same nonce gives the same seat, so a join can safely be repeated."""
        token = self._token(f"seat {nonce}")
        if self.holder(token) is None:
            if self._record.state.locked or self._record.state.phase == "ended":
                raise Refusal(403, "This game takes no new players.")
            seat = Seat(len(self._record.seats) + 1, self._free(name), _digest(token))
            await self._add([replace(seat, student_number=names.student_number(student_number))])
        return token

    def recovery_code(self, seat: Seat) -> str:
        """Such as 17-KMPRST. It comes from the teacher's key, so it lasts from lesson to lesson."""
        purpose = f"recovery {seat.number} {seat.handovers}".encode()
        number = int.from_bytes(hmac.digest(self._record.key.encode(), purpose, sha256))
        base = len(CODE_LETTERS)
        letters = (CODE_LETTERS[number // base**place % base] for place in range(CODE_LENGTH))
        return f"{seat.number}-{''.join(letters)}"

    async def recover(self, number: int, nonce: str) -> str:
        """A new token for this seat. The old one stops working."""
        token = self._token(f"recovered {number} {nonce}")
        await self._save([replace(self._seat(number), token_hash=_digest(token))])
        return token

    async def hand_over(self, number: int) -> None:
        """Take the seat from its device, and give it a new recovery code."""
        if (seat := self._seat(number)).strategy:
            raise Refusal(409, "A bot's seat cannot be handed over.")
        if seat.token_hash is not None:
            await self._save([replace(seat, token_hash=None, handovers=seat.handovers + 1)])

    async def add_bots(self, strategy: str, count: int) -> None:
        if strategy not in bot_strategies():
            raise Refusal(422, f"A bot's strategy is one of {', '.join(bot_strategies())}.")
        numbers = range(len(self._record.seats) + 1, len(self._record.seats) + 1 + count)
        await self._add(
            [Seat(number, f"{strategy} bot {number}", strategy=strategy) for number in numbers]
        )

    async def rename(self, number: int, name: str) -> None:
        await self._save([replace(self._seat(number), name=self._free(name, but=number))])

    async def remove(self, number: int) -> None:
        await self._save([replace(self._seat(number), removed=True)])

    def _token(self, purpose: str) -> str:
        return hmac.new(self._record.secret.encode(), purpose.encode(), sha256).hexdigest()

    def _seat(self, number: int) -> Seat:
        if number not in self._record.seats:
            raise Refusal(404, f"There is no seat {number}.")
        return self._record.seats[number]

    def _free(self, typed: str, but: int = 0) -> str:
        """The cleaned name, with a number if somebody has it already."""
        name = names.cleaned(typed)
        taken = {names.comparable(seat.name) for seat in self._record.present if seat.number != but}
        options = itertools.chain([name], (f"{name} ({copy})" for copy in itertools.count(2)))
        return next(option for option in options if names.comparable(option) not in taken)

    async def _add(self, seats: list[Seat]) -> None:
        if len(self._record.present) + len(seats) > MOST_SEATS:
            raise Refusal(403, f"The game is full: it has {MOST_SEATS:,} seats.")
        await self._save(seats)

    async def _save(self, seats: list[Seat]) -> None:
        await self._store.write(*(saving_seat(self._record.number, seat) for seat in seats))
        for seat in seats:
            if old := self._record.seats.get(seat.number):
                self._by_token.pop(old.token_hash, None)
            self._record.seats[seat.number], self._by_token[seat.token_hash] = seat, seat.number
        self.revision += 1
