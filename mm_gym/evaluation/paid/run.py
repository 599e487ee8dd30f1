"""An evaluation with a language model in it, in which no turn that was paid for is lost."""

import contextlib
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

from mm_gym.evaluation.evaluator import Evaluator
from mm_gym.evaluation.options import Options
from mm_gym.evaluation.paid import language_models, paid_runs
from mm_gym.evaluation.paid.language_models import ModelMatch
from mm_gym.evaluation.run import Run
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.evaluation.store import Store, claim
from mm_gym.reports import notes
from mm_gym.results.match import Match
from mm_gym.results.result import Result, Traits
from mm_gym.results.summary import Summary
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.waiting import sigterm_as_ctrl_c
from mm_gym.search.judge import judge_of

_log = logging.getLogger(__name__)


class PaidEvaluator(Evaluator):
    """Plays the language models turn by turn, and leaves the other agents to `Evaluator`."""

    def run(self) -> Summary:
        summary = super().run()
        for result in summary.results:
            for warning in notes.warnings_on_model(result):
                _log.warning(warning)
        return summary

    def _play(self, results: list[Result]) -> None:
        of_models = [result for result in results if isinstance(result.match, ModelMatch)]
        to_grade = [result for result in of_models if result.match.regret]
        for result in to_grade:  # before anything is paid
            judge_of(result.match.board).check_that_it_can_grade()
        # Language models go first, so that a bad key shows at once.
        language_models.play_models(of_models, self._machine.jobs or 1, self._keep_turn)
        super()._play([result for result in results if result not in of_models])
        for result in to_grade:
            language_models.grade_transcripts(result, self._keep)

    def _keep_turn(self, step: language_models.Step) -> None:
        result, chunk, outcome, has_ended = step
        if has_ended:
            self._keep(result, chunk, outcome)
            return
        result.unfinished[chunk.start] = outcome
        if self._store is not None:
            self._store.save_chunk(result.match, chunk, outcome, has_ended=False)

    def _take_saved_chunk(self, result: Result, chunk: range, store: Store) -> None:
        """A model's game is taken with or without grades, and even if it has not ended."""
        if not isinstance(result.match, ModelMatch):
            super()._take_saved_chunk(result, chunk, store)
        elif outcome := store.chunk(result.match, chunk):
            result.add(chunk, outcome)
        elif begun := store.chunk(result.match, chunk, has_ended=False):
            result.unfinished[chunk.start] = begun


class PaidRun(Run):
    """A run that costs money. It may gain games and agents, and it is saved even if it fails."""

    evaluator = PaidEvaluator
    usual_boards = Run.usual_boards[:1]

    def __init__(self, agents: list[AgentSource], options: Options, folder: Path | None) -> None:
        super().__init__(agents, options, folder)
        if not options.says_how_many_games:
            raise BadInput("a language model's games cost money. Give `games`, or `all_secrets`.")
        paid_runs.warn_of_a_shared_key(agents)
        if self.saved:
            self.agents = paid_runs.with_saved_names(agents, self.saved)

    @contextlib.contextmanager
    def keeping_games(self) -> Iterator[None]:
        with sigterm_as_ctrl_c(), super().keeping_games():
            of_models = [it for it in self.results if isinstance(it.match, ModelMatch)]
            try:
                yield
            except BaseException:
                if any(result.unfinished or result.played for result in of_models):
                    self._rescue()
                raise
            if any(result.usage and result.usage["refused"] for result in of_models):
                self._rescue()

    def _claim(self, folder: Path) -> contextlib.AbstractContextManager[list[dict[str, str]]]:
        return claim(folder, paid_runs.open_ended(self._record()), paid_runs.grown)

    def _empty_result(self, agent: AgentSource, match: Match, traits: Traits) -> Result:
        if agent.costs_money:
            match = ModelMatch(**vars(match))
        return super()._empty_result(agent, match, traits)

    def _rescue(self) -> None:
        """Save what a run without a folder has paid for, in a new one from which it can resume."""
        if self.folder is not None:
            return
        try:
            folder = Path(tempfile.mkdtemp(prefix="rescued-run-", dir=Path.cwd()))
        except OSError:
            folder = Path(tempfile.mkdtemp(prefix="rescued-run-"))
        with claim(folder, paid_runs.open_ended(self._record())):
            store = Store.for_matches(folder, [result.match for result in self.results])
            for result in self.results:
                for chunk in result.match.chunks():
                    if result.has(chunk):
                        store.save_chunk(result.match, chunk, result.outcome(chunk))
                    elif chunk.start in result.unfinished:
                        begun = result.unfinished[chunk.start]
                        store.save_chunk(result.match, chunk, begun, has_ended=False)
        _log.warning(f"The turns that were paid for are saved. To resume, add `out`={folder}")
