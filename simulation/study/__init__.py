"""Studies: audits, worst cases, equilibria, sweeps, and the paper's claims measured."""
