//! What each command's `--help` ends with. `tests/cli/help.rs` runs every example.

macro_rules! examples {
    ($($line:literal),+ $(; $remark:literal)?) => {
        concat!("Examples:", $("\n  ", $line,)+ $("\n\n", $remark)?)
    };
}

pub const DYNA: &str = examples!(
    "dyna run cky.dyna --axioms grammar.json --sentences text.txt",
    "dyna train hmm.dyna --axioms start.json --sentences diary.txt --out model.json",
    "dyna repl dijkstra.dyna --axioms edge=roads.csv",
    "dyna help run";
    "Exit status: 0; 1 for a faulty program or data file; 2 for a wrong call; 3 when evaluation fails or meets a limit."
);

pub const RUN: &str = examples!(
    "dyna run cky.dyna --axioms grammar.json --sentences text.txt",
    "dyna run cky.dyna --axioms grammar.json --sentences text.txt --best 1 --brackets 'constit(X,_,_)'",
    "dyna run cky.dyna --axioms grammar.json --each corpus.jsonl --counts --total",
    "dyna run dijkstra.dyna --axioms edge=roads.csv --query 'distance(_)' --format tsv",
    "dyna run dijkstra.dyna --axioms edge=roads.csv --stop first --goal 'distance(quay)'"
);

pub const REPL: &str = examples!(
    "dyna repl",
    "dyna repl dijkstra.dyna --axioms edge=roads.csv",
    "echo ':query distance(quay)' | dyna repl dijkstra.dyna --axioms edge=roads.csv --format json";
    "In a session, `:help` lists the commands."
);

pub const DEBUG: &str = examples!(
    "dyna debug dijkstra.dyna --axioms edge=roads.csv --goal 'distance(quay)'",
    "dyna debug cky.dyna --axioms grammar.json --sentences text.txt --line 2"
);

pub const EXPLAIN: &str = examples!(
    "dyna explain dijkstra.dyna --axioms edge=roads.csv --query 'distance(quay)'",
    "dyna explain cky.dyna --axioms grammar.json --sentences text.txt --limit 3"
);

pub const TRAIN: &str = examples!(
    "dyna train hmm.dyna --axioms start.json --sentences diary.txt --noise 0.1 --out model.json",
    "dyna train crf.dyna --axioms zeros.json --each train.jsonl --held-out dev.jsonl --l2 0.01,0.1,1 --out model.json";
    "To resume, or to use the result, add `--axioms model.json` after the other axioms."
);

pub const CHECK: &str = examples!("dyna check cky.dyna", "dyna check cky.dyna --format json");

pub const EMIT: &str = examples!(
    "dyna emit plan cky.dyna --axioms grammar.json --sentences text.txt",
    "dyna emit asm dijkstra.dyna --axioms edge=roads.csv"
);

pub const PROFILE: &str = examples!(
    "dyna profile cky.dyna --axioms grammar.json --sentences text.txt --engine jit",
    "dyna profile cky.dyna --axioms grammar.json --each corpus.jsonl --format html > profile.html"
);

pub const COMPLETIONS: &str = examples!(
    "dyna completions bash > dyna.bash",
    "dyna completions zsh > _dyna",
    "dyna completions fish > dyna.fish";
    "Or load it each time that the shell starts: in ~/.bashrc, `eval \"$(dyna completions bash)\"`."
);

pub const IMPORT: &str = examples!(
    "dyna import treebank trees.mrg --out treebank.json",
    "dyna import dimacs roads.gr | dyna run dijkstra.dyna --axioms -"
);

pub const NLTK: &str = examples!("dyna import nltk grammar.pcfg --out pcfg.json");

pub const TREEBANK: &str = examples!(
    "dyna import treebank trees.mrg --out treebank.json",
    "dyna import treebank trees.mrg --parents 1 --siblings 2 --out markov.json"
);

pub const OPENFST: &str = examples!(
    "dyna import openfst numbers.txt --out numbers.json",
    "dyna import openfst numbers.txt --semiring log --suffix 1 --out first.json"
);

pub const DIMACS: &str =
    examples!("dyna import dimacs roads.gr --source 2 | dyna run dijkstra.dyna --axioms -");

pub const CONLLU: &str =
    examples!("dyna import conllu trees.conllu --columns form,upos --out tagged.jsonl");

pub const FASTA: &str = examples!(
    "dyna import fasta genes.fa --out genes.jsonl",
    "dyna import fasta --pairs genes.fa | dyna run alignment.dyna --each -"
);

pub const TRANSFORM: &str = examples!(
    "dyna transform fold cky.dyna > folded.dyna",
    "dyna transform gradient cky.dyna | dyna run - --axioms grammar.json --sentences text.txt --query 'g(_)'"
);

pub const PRODUCT: &str = examples!(
    "dyna transform product fsa.dyna fsa.dyna --lockstep --require 'arc_1(_,_,A), arc_2(_,_,A)'"
);

pub const GRADIENT: &str = examples!("dyna transform gradient cky.dyna --name outside");

pub const FOLD: &str = examples!(
    "dyna transform fold cky.dyna",
    "dyna transform fold cky.dyna --axioms grammar.json"
);

pub const UNFOLD: &str = examples!(
    "dyna transform unfold cky.dyna --axioms grammar.json",
    "dyna transform fold cky.dyna | dyna transform unfold - --family constit_part/4"
);

pub const MAGIC: &str = examples!("dyna transform magic cky.dyna --query 'constit(np,0,_)'");

pub const BOUND: &str =
    examples!("dyna transform bound cky.dyna --valtype viterbi --label 'constit(X,_,_)'");
