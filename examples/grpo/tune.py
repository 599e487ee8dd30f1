"""Show the model how to call the tool, then take GRPO steps on whole games and on positions.

Run prepare.py first, and the `mastermind dataset` commands of docs/reference/language-models.md.
"""

import random

from datasets import load_dataset
from trl import GRPOConfig, GRPOTrainer, SFTConfig, SFTTrainer

from mm_gym.experiments.language import TrainingGame, regret_reward


def example_game(row):
    game, messages = TrainingGame(), [*row["prompt"]]
    game.reset(**row)
    for code in [*random.sample(["12", "23", "31"], 2), row["secret"]]:
        call = {"type": "function", "function": {"name": "guess", "arguments": {"code": code}}}
        messages.append({"role": "assistant", "content": "", "tool_calls": [call]})
        messages.append({"role": "tool", "content": game.guess(code)})
    return {"messages": messages}


secrets = load_dataset("data/secrets", split="train")
examples = secrets.map(example_game, remove_columns=secrets.column_names)
cpu = {"use_cpu": True, "bf16": False, "gradient_checkpointing": False, "save_strategy": "no"}
how = {"per_device_train_batch_size": 1, "max_steps": 20, "learning_rate": 3e-4}
supervised = SFTTrainer(
    "base", SFTConfig("tuned", assistant_only_loss=True, **how, **cpu), train_dataset=examples
)
supervised.train()
supervised.save_model()

how = {"per_device_train_batch_size": 2, "num_generations": 2, "logging_steps": 1, **cpu}
settings = GRPOConfig("games", max_steps=2, max_completion_length=160, **how)
on_games = GRPOTrainer(
    "tuned", args=settings, train_dataset=secrets, environment_factory=TrainingGame
)
on_games.train()

settings = GRPOConfig("positions", max_steps=1, max_completion_length=8, **how)
positions = load_dataset("data/positions", split="train")
on_positions = GRPOTrainer("base", regret_reward, settings, positions)
on_positions.train()
