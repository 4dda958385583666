"""Plot style, and the plots of a problem, a front and a plan. study/figures has those of the experiments."""
