"""The last-delivery objective: a search, a lower bound and a proof, group by group."""
