"""The paper's studies and the aggregation study."""
