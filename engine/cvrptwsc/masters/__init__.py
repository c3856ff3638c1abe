"""The first stage, as three interchangeable SCIP models."""
