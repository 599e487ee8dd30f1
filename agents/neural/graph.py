"""A network that plays any board, and has to learn the game from rewards.

It keeps a vector for each *cell* (a peg with a color), each color and each row played. They form a
graph. Each peg of a guess links its row to a cell, and to a *slot* of a color: the first slot for
the first peg of that color in the guess, the second for the second, and so on. In each *round* the
nodes pass messages along those links. All rounds use the same weights, and so do all nodes of a
kind, so no weight is tied to a board's size. Nothing says what the two counts of a reply mean.

A guess is chosen one peg at a time, with a further round after each.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import layer_norm, one_hot

WIDTH = 32  # of a node's vector
FIRST_ROUNDS = 3  # before the first peg is chosen
_HIDDEN = 48
_SLOTS = 4  # any further pegs of a color share the last
_SLOT_WIDTH = 16
_TIE_BREAK = 1e-3  # in log-probability, for each color

# From a peg's number and its colors' log-probabilities, shaped (games, colors), to a color a game.
Choose = Callable[[int, Tensor], Tensor]


class Guesses(NamedTuple):
    colors: Tensor  # (games, pegs)
    log_chances: Tensor  # (games, pegs, colors): of each color, given the pegs before it
    values: Tensor  # (games, 1): the return that is expected from here


class Nodes(NamedTuple):
    cells: Tensor  # (games, pegs, colors, WIDTH)
    colors: Tensor  # (games, colors, WIDTH)
    rows: Tensor  # (rows of all games, WIDTH)


class Links(NamedTuple):
    """Where each peg of each row leads, as a place among the cells or the slots of all games."""

    cells: Tensor
    slots: Tensor


def sample(peg: int, log_chances: Tensor) -> Tensor:
    return torch.multinomial(log_chances.exp(), 1)[:, 0]


def likeliest(peg: int, log_chances: Tensor) -> Tensor:
    """Colors that no row tells apart tie. The lowest wins, or else rounding would decide."""
    colors = torch.arange(log_chances.shape[1], device=log_chances.device)
    return (log_chances - _TIE_BREAK * colors).argmax(dim=1)


def _norm(vectors: Tensor) -> Tensor:
    return layer_norm(vectors, (WIDTH,))


def _layers(inputs: int, hidden: int, outputs: int, last_gain: float = 1) -> nn.Sequential:
    last = nn.Linear(hidden, outputs)
    last.weight.data *= last_gain
    last.bias.data *= last_gain
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(inplace=True), last)


class Round(nn.Module):
    """Updates the rows, then the colors, then the cells."""

    def __init__(self) -> None:
        super().__init__()
        self.shares = nn.Linear(WIDTH, 4)
        self.shares_to_cell = nn.Linear(4, WIDTH, bias=False)
        self.shares_to_cell.weight.data *= 3
        self.color_to_slots = nn.Linear(WIDTH, _SLOTS * _SLOT_WIDTH)
        self.row_to_slot = nn.Linear(WIDTH, _SLOT_WIDTH)
        self.update_row = _layers(2 * WIDTH + _SLOT_WIDTH, 2 * _HIDDEN, WIDTH, 0.3)
        self.update_color = _layers(2 * WIDTH + _SLOTS * _SLOT_WIDTH, 2 * _HIDDEN, WIDTH, 0.3)
        self.cell_in, _, self.cell_out = _layers(WIDTH, _HIDDEN, WIDTH, 0.3)
        self.row_to_cell = nn.Linear(WIDTH, _HIDDEN)
        self.color_to_cell = nn.Linear(WIDTH, _HIDDEN, bias=False)
        self.peg_to_cell = nn.Linear(WIDTH, _HIDDEN, bias=False)

    def forward(self, nodes: Nodes, inputs: Nodes, links: Links) -> Nodes:
        """`inputs` has the replies, and the pegs chosen so far. Every round sees them afresh."""
        games, pegs, colors, _ = nodes.cells.shape
        cell = _norm(nodes.cells) + inputs.cells
        cell = cell + self.shares_to_cell((2 * self.shares(cell)).softmax(dim=2))  # colors compete
        color = _norm(nodes.colors) + inputs.colors

        slot = self.color_to_slots(color).view(-1, _SLOT_WIDTH)
        from_cells = cell.view(-1, WIDTH).index_select(0, links.cells).view(-1, pegs, WIDTH).sum(1)
        from_slots = slot.index_select(0, links.slots).view(-1, pegs, _SLOT_WIDTH).sum(1)
        heard = [_norm(nodes.rows) + inputs.rows, from_cells / 2, from_slots]
        new_rows = nodes.rows + self.update_row(torch.cat(heard, dim=1))
        row = _norm(new_rows)

        to_slots = self.row_to_slot(row).repeat_interleave(pegs, dim=0)
        from_rows = torch.zeros_like(slot).index_add_(0, links.slots, to_slots)
        heard = [color, cell.sum(dim=1) / 4, from_rows.view(games, colors, -1)]
        new_colors = nodes.colors + self.update_color(torch.cat(heard, dim=2))

        to_cells = self.row_to_cell(row).repeat_interleave(pegs, dim=0)
        hidden = self.cell_in(cell.view(-1, WIDTH)).index_add_(0, links.cells, to_cells)
        hidden = hidden.view(games, pegs, colors, _HIDDEN)
        hidden = hidden + self.color_to_cell(_norm(new_colors))[:, None]
        hidden = hidden + self.peg_to_cell(cell.mean(dim=2))[:, :, None]
        return Nodes(nodes.cells + self.cell_out(hidden.relu_()), new_colors, new_rows)


class GraphNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.start = nn.Linear(2, 2 * WIDTH)
        self.start_row = _layers(5, WIDTH, WIDTH)
        self.reply = nn.Linear(3, WIDTH)
        self.chosen_cell = nn.Embedding(2, WIDTH)  # of a chosen peg: another color, or its own
        self.chosen_slot = nn.Embedding(_SLOTS, WIDTH)
        self.round = Round()
        self.score = _layers(WIDTH, WIDTH, 1, 0.1)
        self.value = _layers(2 * WIDTH + 3, 2 * WIDTH, 1)

    def forward(self, observations: Tensor, colors: int, pegs: int, choose: Choose) -> Guesses:
        """Make a guess in each game of a batch, whose observations are the environment's."""
        weight, games = self.start.weight, observations.shape[0]
        board = observations.reshape(games, -1, pegs + 2).long() - 1
        is_played = board[:, :, 0] >= 0
        game, turn = is_played.nonzero(as_tuple=True)
        links = _links(board[game, turn, :pegs], game, colors)

        reply = board[game, turn, pegs:].to(weight)
        rest = pegs - reply.sum(dim=1, keepdim=True)
        size = weight.new_tensor([math.log(colors / 6), math.log(pegs / 4)])
        first_cell, first_color = self.start(size).chunk(2)
        nodes = Nodes(
            first_cell.expand(games, pegs, colors, WIDTH),
            first_color.expand(games, colors, WIDTH),
            self.start_row(torch.cat([reply, reply.clamp(max=1), rest], dim=1)),
        )
        nothing = weight.new_zeros(())
        inputs = Nodes(nothing, nothing, self.reply(torch.cat([reply, rest], dim=1)))
        for _ in range(FIRST_ROUNDS):
            nodes = self.round(nodes, inputs, links)

        turns = is_played.sum(dim=1, keepdim=True).to(weight) / 6
        pooled = _norm(nodes.cells).mean(dim=(1, 2)), _norm(nodes.colors).mean(dim=1)
        values = self.value(torch.cat([*pooled, size.expand(games, 2), turns], dim=1))

        guess: list[Tensor] = []
        log_chances = []
        used = board.new_zeros((games, colors))  # how often each color is in the guess so far
        for peg in range(pegs):
            if guess:
                nodes = self.round(nodes, inputs, links)
            scores = 3 * self.score(_norm(nodes.cells[:, peg]))[:, :, 0]
            log_chances.append(scores.log_softmax(dim=1))
            guess.append(choose(peg, log_chances[-1]))

            is_chosen = one_hot(guess[-1], colors)
            is_this_peg = torch.arange(pegs, device=weight.device)[:, None, None] == peg
            cell = is_this_peg * self.chosen_cell(is_chosen)[:, None]
            slot = is_chosen[:, :, None] * self.chosen_slot(used.clamp(max=_SLOTS - 1))
            inputs = Nodes(inputs.cells + cell, inputs.colors + slot, inputs.rows)
            used = used + is_chosen
        return Guesses(torch.stack(guess, dim=1), torch.stack(log_chances, dim=1), values)


def _links(guesses: Tensor, game: Tensor, colors: int) -> Links:
    """Link the rows, given each one's guess and the number of its game."""
    pegs = guesses.shape[1]
    peg = torch.arange(pegs, device=guesses.device)
    is_earlier_twin = (guesses[:, :, None] == guesses[:, None, :]) & (peg[:, None] > peg)
    slot = is_earlier_twin.sum(dim=2).clamp(max=_SLOTS - 1)
    cells = (game[:, None] * pegs + peg) * colors + guesses
    slots = (game[:, None] * colors + guesses) * _SLOTS + slot
    return Links(cells.flatten(), slots.flatten())
