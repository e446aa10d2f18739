"""The whole retrofit problem as a Pyomo model, solved by SCIP. docs/minlp.md has its equations."""
