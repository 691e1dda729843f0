"""The paper's plan-deviation attackers. Each drives a compromised robot's real body, and forges its reports."""
