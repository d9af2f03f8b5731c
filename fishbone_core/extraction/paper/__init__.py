"""The paper's own method, formula by formula. docs/paper.md says what was chosen where the paper is silent."""
