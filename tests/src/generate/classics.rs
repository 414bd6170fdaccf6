//! Well-known dynamic programs, as [`Draft::parse`](super::draft::Draft::parse) reads them.
//!
//! `tables.rs` gives a meaning to `word`, `token`, `other`, `first`, `end`, `ends` and `expands`.

pub struct Classic {
    pub rules: &'static str,
    /// The most labels with which the naive evaluator is quick on dense tables.
    pub most_labels: usize,
    /// The longest ordinary input on which it is quick.
    pub longest: usize,
    /// Whether it is also quick past 64 positions, on a narrow grammar.
    pub can_be_long: bool,
}

const fn classic(most_labels: usize, longest: usize, long: bool, rules: &'static str) -> Classic {
    Classic {
        rules,
        most_labels,
        longest,
        can_be_long: long,
    }
}

pub const ALL: &[&Classic] = &[
    &CKY,
    &CKY,
    &CKY_WITH_UNARIES,
    &CKY_WITH_UNARIES,
    &CKY_ON_TOKENS,
    &CKY_BY_WIDTH,
    &TERNARY,
    &BILEXICAL,
    &EISNER,
    &RNA,
    &INSIDE_OUTSIDE,
    &SEGMENTER,
    &TAGGER,
    &TAGGER,
    &TRIGRAM_TAGGER,
    &FORWARD_BACKWARD,
    &ALIGNER,
    &ALIGNER,
    &AFFINE_ALIGNER,
    &KNAPSACK,
    &UNBOUNDED_KNAPSACK,
    &SEARCH,
    &SEARCH_OVER_POSITIONS,
    &BOUNDED_SEARCH,
    &ALL_PAIRS,
    &CLOSURE,
    &COMPOSITION,
    &EARLEY,
    &EARLEY,
    &CHAIN,
    &LOOPY_FACTORS,
];

const CKY: Classic = classic(
    9,
    5,
    true,
    "
    c(X,I,K) <- lexical(X,W) * word(W,I,K)
    c(X,I,K) <- binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K)
    goal <- c(#,0,N) if ?end(N)",
);

const CKY_WITH_UNARIES: Classic = classic(
    5,
    4,
    true,
    "
    c(X,I,K) <- lexical(X,W) * word(W,I,K)
    c(X,I,K) <- unary(X,Y) * c(Y,I,K)
    c(X,I,K) <- binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K)
    goal <- c(#,I,N) * first(I) * end(N)",
);

const CKY_ON_TOKENS: Classic = classic(
    8,
    5,
    true,
    "
    c(X,I,I+1) <- lexical(X,W) * token(W,I)
    c(X,I,K) <- binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K)
    goal <- root(X) * c(X,I,N) if ?first(I), ?end(N)",
);

const CKY_BY_WIDTH: Classic = classic(
    5,
    5,
    false,
    "
    c(X,I,1) <- lexical(X,W) * token(W,I)
    c(X,I,L+M) <- binary(X,Y,Z) * c(Y,I,L) * c(Z,J,M) if J == I+L
    goal <- c(#,0,N) if ?end(N)",
);

const TERNARY: Classic = classic(
    3,
    5,
    false,
    "
    c(X,I,K) <- lexical(X,W) * word(W,I,K)
    c(X,I,K) <- binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K)
    c(X,I,L) <- ternary(X,Y,Z,S) * c(Y,I,J) * c(Z,J,K) * c(S,K,L)
    goal <- c(#,0,N) if ?end(N)",
);

const BILEXICAL: Classic = classic(
    3,
    5,
    false,
    "
    c(I,I,J) <- word(W,I,J)
    c(H,I,K) <- c(H,I,J) * c(G,J,K) * attach(H,G)
    c(H,I,K) <- c(G,I,J) * c(H,J,K) * attach(H,G)
    goal <- c(H,0,N) * top(H) * end(N)",
);

const EISNER: Classic = classic(
    3,
    6,
    false,
    "
    right(I,I) <- one if ?token(W,I)
    left(I,I) <- one if ?token(W,I)
    to_right(I,K) <- right(I,J) * left(J+1,K) * attach(I,K)
    to_left(I,K) <- right(I,J) * left(J+1,K) * attach(K,I)
    right(I,K) <- to_right(I,J) * right(J,K)
    left(I,K) <- left(I,J) * to_left(J,K)
    goal <- left(I,H) * right(H,N-1) if ?first(I), ?end(N)",
);

const RNA: Classic = classic(
    3,
    7,
    false,
    "
    fold(I,I) <- one if ?token(W,I)
    fold(I,J+1) <- fold(I,J) * unpaired(W) if ?token(W,J)
    fold(I,K+1) <- fold(I,J) * fold(J+1,K) * pairs(W,V) if ?token(W,J), ?token(V,K)
    goal <- fold(I,N) if ?first(I), ?end(N)",
);

const INSIDE_OUTSIDE: Classic = classic(
    4,
    4,
    false,
    "
    c(X,I,K) <- lexical(X,W) * word(W,I,K)
    c(X,I,K) <- binary(X,Y,Z) * c(Y,I,J) * c(Z,J,K)
    o(#,I,N) <- first(I) * end(N)
    o(Y,I,J) <- o(X,I,K) * binary(X,Y,Z) * c(Z,J,K)
    o(Z,J,K) <- o(X,I,K) * binary(X,Y,Z) * c(Y,I,J)
    used(X) <- o(X,I,K) * c(X,I,K)",
);

const SEGMENTER: Classic = classic(
    9,
    6,
    true,
    "
    piece(X,I,J) <- lexical(X,W) * word(W,I,J)
    piece(X,I,K) <- piece(X,I,J) * piece(X,J,K) if K - I <= 3
    prefix(I) <- first(I)
    prefix(J) <- prefix(I) * piece(X,I,J)
    goal <- prefix(N) * end(N)",
);

const TAGGER: Classic = classic(
    19,
    6,
    true,
    "
    alpha(#,0) <- one
    alpha(T,J) <- alpha(S,I) * trans(S,T) * emit(T,W) * word(W,I,J)
    goal <- alpha(S,N) * trans(S,#) * end(N)",
);

const TRIGRAM_TAGGER: Classic = classic(
    8,
    5,
    true,
    "
    alpha(#,#,I) <- first(I)
    alpha(T,U,I+1) <- alpha(S,T,I) * trans(S,T,U) * emit(U,W) if ?token(W,I)
    goal <- alpha(S,T,N) if ?end(N)",
);

const FORWARD_BACKWARD: Classic = classic(
    17,
    5,
    true,
    "
    alpha(S,I) <- initial(S) * first(I)
    alpha(T,J) <- alpha(S,I) * trans(S,T) * emit(T,W) * word(W,I,J)
    beta(S,N) <- final(S) * end(N)
    beta(S,I) <- trans(S,T) * emit(T,W) * word(W,I,J) * beta(T,J)
    visits(S) <- alpha(S,I) * beta(S,I)",
);

const ALIGNER: Classic = classic(
    3,
    9,
    true,
    "
    d(0,0) <- one
    d(I+1,J) <- d(I,J) * gap if ?token(W,I)
    d(I,J+1) <- d(I,J) * gap if ?other(V,J)
    d(I+1,J+1) <- d(I,J) * change(W,V) if ?token(W,I), ?other(V,J)
    goal <- d(M,N) if ?ends(M,N)",
);

const AFFINE_ALIGNER: Classic = classic(
    4,
    5,
    false,
    "
    d(#,I,I) <- first(I)
    d(T,I,J) <- d(S,I-1,J) * delete(S,T) * token(W,I-1)
    d(T,I,J) <- d(S,I,J-1) * insert(S,T) * other(V,J-1)
    d(#,I,J) <- d(S,I-1,J-1) * change(W,V) * token(W,I-1) * other(V,J-1)
    goal <- d(S,M,N) * ends(M,N)",
);

const KNAPSACK: Classic = classic(
    3,
    7,
    false,
    "
    best(I,0) <- first(I)
    best(I+1,C) <- best(I,C) if ?token(W,I)
    best(I+1,C+D) <- best(I,C) * pack(W,D) * token(W,I) if C + D <= 9
    goal <- best(N,C) * end(N)",
);

const UNBOUNDED_KNAPSACK: Classic = classic(
    5,
    3,
    false,
    "
    best(0) <- one
    best(C) <- best(C-D) * coin(X,D) if D > 0, C < 20
    goal <- best(C) if C >= 17",
);

const SEARCH: Classic = classic(
    17,
    3,
    false,
    "
    path(#) <- one
    path(Y) <- path(X) * edge(X,Y)
    goal <- path(X) * final(X)",
);

const SEARCH_OVER_POSITIONS: Classic = classic(
    3,
    9,
    false,
    "
    path(I) <- first(I)
    path(J) <- path(I) * edge(I,J)
    goal <- path(N) if ?end(N)",
);

const BOUNDED_SEARCH: Classic = classic(
    17,
    3,
    false,
    "
    path(#,0) <- one
    path(Y,I+1) <- path(X,I) * hop(X,Y) if I < 5
    goal <- path(X,I) * final(X)",
);

const ALL_PAIRS: Classic = classic(
    6,
    3,
    false,
    "
    path(X,Y) <- edge(X,Y) * toll
    path(X,Z) <- path(X,Y) * path(Y,Z)
    goal <- path(#,X)",
);

const CLOSURE: Classic = classic(
    9,
    3,
    false,
    "
    path(X,Y) <- edge(X,Y)
    path(X,Z) <- path(X,Y) * edge(Y,Z)
    goal <- one if ?path(X,Y)",
);

const COMPOSITION: Classic = classic(
    3,
    3,
    false,
    "
    path(X,S) <- initial(X) * also_initial(S)
    path(Y,T) <- path(X,S) * edge(X,Y,W) * arc(S,T,V) if V = W
    goal <- path(X,S) * final(X) * final(S)",
);

const EARLEY: Classic = classic(
    3,
    4,
    false,
    "
    need(#,I) <- first(I)
    c(X/R,I,I) <- expands(X,R) if ?need(X,I)
    c(X/R,I,K) <- c(X/[W|R],I,J) * word(W,J,K)
    c(X/R,I,K) <- c(X/cons(Y,R),I,J) * c(Y/[],J,K)
    need(Y,J) <- c(X/[Y|R],I,J)
    goal <- c(#/nil,I,N) if ?first(I), ?end(N)",
);

const CHAIN: Classic = classic(
    5,
    3,
    false,
    "
    ends_up(X,U) <- a(X,Y) * b(Y,Z) * c(Z,S) * d(S,T) * e(T,U)
    goal <- initial(X) * a(X,Y) * a(Y,Z) * b(Z,S) * ends_up(S,T) * final(T)",
);

const LOOPY_FACTORS: Classic = classic(
    5,
    3,
    false,
    "
    marginal(X) <- a(X,Y) * b(Y,Z) * c(Z,X) * d(Z,S,W) * e(S) * f(T,V)
    goal <- marginal(X) * a(X,Y) * marginal(Y) * a(Y,Y)",
);
