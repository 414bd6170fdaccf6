"""Trains a recurrent tagger through a CRF whose partition function is a Dyna program.

The task is made up: `fish` and `swim` are nouns after a determiner or adjective, and else verbs.
"""

import random

import torch

import dynalang
from dynalang.torch import Goal

CRF = """
alpha(0,T) += exp(score(0,T)).
alpha(I+1,T) += alpha(I,S) * exp(trans(S,T) + score(I+1,T)).
goal += alpha(N-1,_) whenever length(N).
"""
LEXICON = {
    "det": ["the", "a"],
    "adj": ["old", "wet"],
    "noun": ["fish", "swim", "cat"],
    "verb": ["fish", "swim", "sees"],
}
TAGS = list(LEXICON)
WORDS = sorted({word for words in LEXICON.values() for word in words})

Example = tuple[torch.Tensor, torch.Tensor]


def make_example(rng: random.Random) -> Example:
    def phrase() -> list[str]:
        return ["det", *["adj"] * rng.randrange(3), "noun"]

    tags = [*phrase(), "verb", *(phrase() if rng.random() < 0.5 else [])]
    words = [WORDS.index(rng.choice(LEXICON[tag])) for tag in tags]
    return torch.tensor(words), torch.tensor([TAGS.index(tag) for tag in tags])


class Tagger(torch.nn.Module):
    def __init__(self, width: int = 8) -> None:
        super().__init__()
        self.embed = torch.nn.Embedding(len(WORDS), width)
        self.rnn = torch.nn.GRU(width, width)
        self.score = torch.nn.Linear(width, len(TAGS))
        self.trans = torch.nn.Parameter(torch.zeros(len(TAGS), len(TAGS)))
        self.log_z = Goal(dynalang.Program(CRF, valtype="logreal"), log=True)
        self.decoder = dynalang.Solver(dynalang.Program(CRF, valtype="viterbi"), best=1)

    def scores(self, words: torch.Tensor) -> torch.Tensor:
        scores: torch.Tensor = self.score(self.rnn(self.embed(words))[0])
        return scores

    def loss(self, batch: list[Example]) -> torch.Tensor:
        """The mean of each sentence's negative log-probability."""
        scores = [self.scores(words) for words, _ in batch]
        inputs = [{"score": score, "length": [(len(score),)]} for score in scores]
        gold = [
            score[range(len(tags)), tags].sum() + self.trans[tags[:-1], tags[1:]].sum()
            for score, (_, tags) in zip(scores, batch, strict=True)
        ]
        return (self.log_z.batch(inputs, trans=self.trans) - torch.stack(gold)).mean()

    @torch.no_grad()
    def tag(self, words: torch.Tensor) -> list[int]:
        """The best tags, read off the chain of `alpha` items in the best derivation."""
        result = self.decoder.solve(
            score=self.scores(words), trans=self.trans.detach(), length=[(len(words),)]
        )
        step, tags = result.derivations[0], list[int]()
        while len(tags) < len(words):
            step = step.children[0]
            tags.append(int(step.item[2]))
        return tags[::-1]


def main() -> float:
    """Gives the share of new sentences that are tagged without a fault."""
    rng = random.Random(0)
    torch.manual_seed(0)
    tagger = Tagger()
    optimiser = torch.optim.Adam(tagger.parameters(), lr=0.05)
    for step in range(40):
        loss = tagger.loss([make_example(rng) for _ in range(8)])
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        if step % 10 == 0:
            print(f"step {step}: loss {loss.item():.3f}")
    tests = [make_example(rng) for _ in range(50)]
    right = sum(tagger.tag(words) == tags.tolist() for words, tags in tests)
    print(f"{right} of {len(tests)} new sentences are tagged right")
    return right / len(tests)


if __name__ == "__main__":
    main()
