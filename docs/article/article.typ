// Build with `make article`. Every result comes from numbers.json, which paper_repro/study/article.py writes.
#import "style.typ": article, exhibit, picture, ruled
#let (setup, tables, verdicts, changes, grid, ideas, sizes, rivals, zdt, audit, exact) = json("numbers.json")
#let plans = [#exact.plans.at(0) × 10#super(typographic: false, exact.plans.at(1))]

#show: article.with(
  title: "A partial reproduction of He et al. (2021): an improved NSGA-II for 3D-printed emergency supplies",
  author: "The paper_repro developers",
)

#block(fill: luma(245), inset: 10pt)[
  *Abstract.* He, Liu, Mai and Li assign emergency orders to 3D printers for least cost and time, and report that an
  improved NSGA-II outperforms the standard one. We implemented both algorithms from the paper's text, and computed the
  exact Pareto front of its instance as we read it. *Whether the paper's ranking reproduces depends on choices that it
  leaves open.* It does under our headline reading, which we chose with results in view: the improved algorithm covers
  #verdicts.improved of the exact front's hypervolume, against #verdicts.without_exchange for NSGA-II without the exchange
  of genes. But number the same printers by technology, and that lead is gone. Across #grid.settings settings on this instance, a large lead
  comes only where mutation is weak. NSGA-II with the exchange, which standard libraries have, covers
  #verdicts.with_exchange under our headline reading, and is significantly behind in #grid.with_exchange.ahead of the settings.
  We could not recover the printed costs and times from the
  printed data, and we list the differences so that others can check them. This article has not been peer reviewed.
]

= The paper's model and claims

In a public health emergency, nearby 3D printers can make supplies that the usual channels cannot deliver in time.
He et al. [1] ask which printer should make which order. They publish their whole instance, of #setup.orders orders and
#setup.printers printers, which is what makes this study possible. Equation, table and figure numbers are
the paper's. We mark our versions of its results as regenerated, and give our other tables and figures letters.

An order has a weight $m$ and sides $u$, $v$ and $w$. A printer at distance $d$ has a price $c$ per gram and a speed $s$.
Giving the order to that printer adds (Eqs. 1 and 2)
$ "cost" = m c + u v w beta d, quad quad "time" = m \/ s + d \/ alpha, $
with $alpha$ = #setup.alpha km/h and $beta$ = #setup.beta. The printer must have the right technology, be large enough and
be accurate enough (Eqs. 3–7). A plan gives each order one printer, and both objectives are sums over the orders.

The baseline is NSGA-II [2] with simulated binary crossover (SBX [3], Eq. 9). The improved algorithm changes two of its parts.
Its *crossover* draws the children's spread from a normal distribution (Eq. 10), and exchanges genes between them at
random (Eq. 11). Its *crowding distance* is measured again after each removal, by a new formula (Eq. 13). From ten runs of
each, the paper concludes that the improved algorithm finds a better front and converges better. Its Table 5 gives an
average cost that is lower by #verdicts.printed_cost_fall, an average time lower by #verdicts.printed_time_fall, and a
running time shorter by #verdicts.printed_seconds_fall. The authors sum this up as a slight overall improvement. They
regard the true front as unknown.

*Earlier work.* The paper cites no source for either change, but neither is new. The normal distribution crossover, with
its exchange of genes, was proposed earlier for ε-MOEA, and the library Geatpy has it as `Recndx`. Measuring the crowding
again after each removal is usually credited to Kukkonen and Deb [4], and appears elsewhere under the name _dynamic
crowding distance_. We could not trace where Eq. 13 first appeared.

= How we read it

We found no public code for the paper, and did not contact its authors. Like most short papers, it leaves some details
open. Our *headline reading* follows its text where that speaks, and the usual real-coded NSGA-II where it is silent.

- *A gene is the printer's number*, as in the paper's Step 1. A child's gene is rounded, and one that names an ineligible
  printer moves to the nearest eligible number.
- *Mutation is polynomial*, with the usual index of 20, and is applied to each gene. The paper gives a rate, but no operator.
- *The baseline is NSGA-II without exchange*, with the usual SBX index of 20. Eq. 9 prints too little to settle this, but
  the paper presents the exchange as its own addition. Nor is such a baseline a straw man: a much-copied MATLAB NSGA-II [5]
  crosses every gene and exchanges none, though we do not know that the authors used it. Standard libraries do exchange
  genes, so we also run _NSGA-II with exchange_.
- *Size limits are waived for orders #audit.stuck*, which fit no printer. Transport is charged by volume, as in Eq. 1,
  although Table 2 gives $beta$ per kilometre.
- *Eq. 13 uses gaps scaled as in Eq. 12*, since gaps in yuan would make the distance negative. Eq. 11 applies when
  $r > 0.5$; as printed, it has the same condition as Eq. 10. Eqs. 1 and 2 print the 0/1 choice of a printer on their first
  term only, and we apply it to both.

*We settled on the headline reading after we had run twelve*, so it is not a prediction, and @decides shows what other
choices give. We tuned nothing toward the printed values. Unless we say otherwise, a result is for this reading and the
paper's settings: population #setup.population, #setup.generations generations, crossover rate #setup.crossover_rate and
mutation rate #setup.mutation_rate. Seeds count from 0. We used #setup.versions.

We score a run by its _hypervolume ratio_: the area that its front dominates [6], as a share of the exact front's. Both
objectives are scaled to run from 0 to 1 along the exact front, and the reference point is (1.1,~1.1). Runs with the same
seed start from the same population. We compare them by Wilcoxon's signed-rank test at the 5% level, with Holm's correction.

= Tables 5 and 6, and Figure 5

#exhibit("Figure 5, regenerated", "03-tables")[
  The fronts of #setup.seeds runs of each algorithm, with its median run in bold. We did not have the image of the paper's
  figure, so the right panel shows the points that its tables print.
][#picture("figure5")]

#exhibit("Table 5, regenerated", "03-tables")[
  The algorithms compared, ± one standard deviation over #setup.seeds runs. We take _average_ to be the mean over runs of
  the mean over a run's distinct points, and _optimal_ to be the best of all runs. Published running times are from MATLAB
  on another computer.
][#ruled(tables.table5, columns: (auto, 1fr, 1fr, 1.3fr, 1.3fr, 1.3fr, auto), align: (left,) + (right,) * 6, size: 8.4pt)]

#exhibit("Table 6, regenerated", "03-tables")[
  Plans at even steps along the front of the improved algorithm's #setup.seeds runs together. #tables.origin
][#ruled(tables.table6, align: (right, left, right, right), size: 7.3pt)]

*Under the headline reading, the ranking reproduces.* In Figure 5, the improved algorithm's median run lies much nearer to
the exact front than the baseline's. Runs vary widely, though: it is ahead for #tables.wins of these #setup.seeds seeds, and
Table 6 shows it at its best. Table A therefore weighs each claim over #verdicts.seeds seeds. Against NSGA-II without
exchange, the improved algorithm finds a better front, more of its runs reach a ratio of #verdicts.near, and both of its
optima are lower. Against NSGA-II with exchange, none of this holds.

*The printed values do not reproduce.* The improved algorithm's average cost in our Table 5 is #tables.cost_below_printed below the
printed one. The best printed cost is #tables.printed_cost_over_least above the least possible, or
#tables.printed_cost_under_least_by_distance below it if transport is charged by distance alone. Either way, the best printed
time, #tables.printed_least_time h, is below the least possible, #exact.fastest h. @audit looks into this.

*The two averages move as the paper says, but by less.* Over #verdicts.seeds seeds, the average cost falls by
#verdicts.cost_fall and the average time by #verdicts.time_fall. But an average over a
front cannot rank algorithms. A run lowers its average cost by missing the dear end of the front. The cheapest plan alone,
at #exact.cheapest, beats the exact front's average of #verdicts.exact_average, and covers #verdicts.cheapest_alone of its
hypervolume. Of our #ideas.all_runs runs under twelve readings, #ideas.below_exact have a lower average cost than
the exact front.

#exhibit("Table A", "05-audit")[
  The claims for the improved algorithm, over #verdicts.seeds seeds. Brackets hold 95% intervals. An optimum is the best of
  ten runs, so those seeds give #verdicts.repeats of each. Running times belong to an implementation, so ours cannot check
  the paper's.
][#ruled(verdicts.table, columns: (auto, auto, 1fr, 1fr), size: 8.4pt)]

= When the ranking holds, and why <decides>

*One change can erase it.* We changed the headline reading in one way at a time, and added a control: _mutation alone_,
with no crossover at all. Number the printers by technology; or lower the mutation's index to 5; or draw an ineligible gene
again. After any one of these, all three algorithms and the control cover #changes.least or more, over #changes.seeds seeds
(notebook `04b-readings`). The reason is that Table 3 scatters each technology's printers among the numbers. A short step
lands on an ineligible printer, and the repair takes it back. Only #changes.moved of mutations move an order, against
#changes.moved_by_technology when the printers are numbered by technology, and mutation alone covers only #changes.alone.

#exhibit("Figure A", "studies/choices")[
  All #grid.settings settings on the paper's instance, as a specification curve [7]. Each is one column: follow it down from
  the lead to the choices that made it. Points are means over #grid.seeds seeds. A step is a polynomial mutation, and is
  longer at a lower index. The tests against each baseline are corrected together.
][#picture("choices")]

*All the choices together.* We fixed a grid of #grid.settings settings, and then ran it (Figure A). Against NSGA-II without
exchange, the improved algorithm is significantly ahead in #grid.without_exchange.ahead, by up to
#grid.without_exchange.most_ahead, and behind in #grid.without_exchange.behind, by no more than
#grid.without_exchange.most_behind. Where mutation alone covers #grid.enough, its lead is at most #grid.most_where_enough.
Against NSGA-II with exchange it is ahead in #grid.with_exchange.ahead, by up to #grid.with_exchange.most_ahead, and behind
in #grid.with_exchange.behind, by up to #grid.with_exchange.most_behind. These counts are not probabilities, since we chose
the grid. More seeds also detect more. Under twelve of the settings we have #ideas.seeds, and against NSGA-II with
exchange the verdicts are then #ideas.against_exchange\; no lead is above #ideas.most_ahead, and no loss above
#ideas.most_behind.

*An explanation, and where it fails.* A first look suggested that the improved algorithm leads only where mutation alone
falls short, that the baseline's crossover does next to nothing, and that the exchange does the work. We fixed these as
three predictions, and tried them on the grid and on simulated instances that had played no part in finding them (Table B).
The first never fails clearly. But it says nothing at #grid.largest, where mutation alone always falls short, and where the
improved algorithm trails the baseline by up to #grid.most_behind_at_largest: a weak mutation is needed for its lead, and
is not enough. The second is wrong as it stands. Of its #grid.idle_failures clear failures on the paper's instance,
#grid.idle_failures_at_low_index have an SBX index under 20, at which the baseline's crossover does help; at #grid.largest
that crossover does harm on average. The third holds but for a few settings, and fails clearly only on the paper's instance.

#exhibit("Table B", "studies/choices")[
  The settings in which a prediction fails. It fails _clearly_ if the whole 95% interval is beyond its limit. Each simulated
  column is over #grid.instances instances, with one seed each.
][#ruled(grid.failures, columns: (1.7fr, 1fr, 1fr, 1fr), size: 8.4pt)]

*The crossover's two halves largely stand in for each other.* Over #ideas.seeds seeds, the exchange alone adds
#ideas.exchange to the baseline's ratio, and the wider spread alone adds #ideas.spread. Both together add #ideas.both: once
genes are exchanged, the wider spread does harm here. We detect no effect of the new crowding under any of twelve readings.
A likely reason is that this instance's whole front fits into the population (notebook `studies/ideas`).

*Other sizes.* We simulated #sizes.instances instances each of #sizes.sizes orders, and ran #sizes.seeds seeds on each,
at the paper's mutation rate and at one gene per child on average. The instance is the unit of
these tests, and the reference point is the worst cost and time of any plan. The improved algorithm is ahead of NSGA-II without
exchange in #sizes.ahead of the #sizes.conditions conditions, and behind at #sizes.largest orders with the paper's rate.
It is behind NSGA-II with exchange in all of them (notebook `studies/sizes`).

*Other algorithms.* With a coding and a mutation that suit an assignment, and equal evaluations, the improved algorithm
covers #rivals.improved on the paper's instance, beside #rivals.pymoo for pymoo's [10] SMS-EMOA and MOEA/D. On one instance
of #rivals.larger it covers #rivals.improved_larger, against #rivals.pymoo_larger for those two and #rivals.weighted_larger
for a hundred weighted sums (#rivals.seeds seeds; notebook `studies/your-algorithm`).

*Continuous problems.* On five ZDT problems [8], our NSGA-II with exchange has a median distance to the true front (IGD [9])
within #zdt.from_pymoo of that of the library pymoo with matching operators, which is a check of our code. There the
idea of measuring the crowding again does pay: on four problems it lowers the distance by #zdt.recomputing, and
the improved algorithm beats NSGA-II with exchange. On ZDT1 to ZDT3, NSGA-II without exchange ends #zdt.without_exchange times
as far away as the improved algorithm. On ZDT4, which has many local fronts, the improved algorithm ends #zdt.zdt4 times as
far away as NSGA-II with exchange (notebook `studies/zdt`).

= The printed results and the printed data <audit>

We checked the paper's own Tables 5 and 6 against its equations and its Tables 3 and 4. We can show that they differ, but not why.
The data behind the authors' runs may simply differ from the data that went to print.

#exhibit("Figure B", "05-audit")[
  The plans of the paper's Table 6, at their printed figures and at those that Eqs. 1 and 2 give.
][#picture("audit_points", width: 66%)]

#exhibit("Table C", "05-audit")[
  The pairs of plans in the paper's Table 6 that differ in one gene. Changes in price and speed are from its Table 3.
][#ruled(audit.steps, align: right)]

+ *The instance has no feasible plan.* Orders #audit.stuck are too large for every suitable printer. Turning the part
  would save all but order #audit.never.
+ *The printed plans break the constraints*, each for #audit.broken of the #setup.orders orders; #audit.wrong go to a
  printer of the wrong technology.
+ *The printed figures do not follow from those plans* (Figure B). The first plan gives #audit.evaluated, where
  #audit.printed are printed.
+ *Other orders or constants would not explain it.* Three pairs of plans differ in a single gene (Table C). Each moves an
  order to a printer that is slower and no dearer. The cost could then rise only through a longer trip, which would add
  time as well. Yet the printed cost rises and the printed time falls. This holds for any orders, positions, $alpha$ and
  $beta$, provided that a gene is the printer's number in Table 3.
+ *Nor would another numbering of the printers.* In the first plan, genes #audit.mixed_genes each receive orders of all
  #audit.technologies technologies. And of the #audit.moves possible moves of one order between two printers, none gives the
  printed changes between plans #audit.unmatched to within ¥1 and 1 h, with transport by volume or by distance.
+ *Under Eq. 1, the baseline's printed average cost, #audit.printed_average, is above that of the dearest feasible plan*,
  #audit.dearest. This difference goes if transport is charged by distance alone, since the dearest plan then costs
  #audit.dearest_by_distance.
+ *The $R$ of Eq. 13 is not a variance*, although it goes by that name, which may be older than this paper. It measures the two gaps around a point from their sum and
  not from their mean, which makes it the mean of their squares. We implemented it as printed.

= The exact front

No constraint links two orders, and both objectives are sums. So a partial plan that is beaten on both cost and time stays
beaten, whatever is added to it. We add one order at a time, and keep only the unbeaten sums. Among #plans plans, this
leaves #exact.points points, from #exact.cheapest at #exact.slowest h to #exact.dearest at #exact.fastest h. An
$epsilon$-constraint integer program finds the same points. The paper is right that the general problem is NP-hard: it
contains the knapsack problem. A front can also grow exponentially; this one happens to be small.

The paper assumes that a manufacturer takes several jobs at once, so its time has no queues. If a printer takes one job at
a time, the last delivery arrives after #exact.last_delivery h at both ends of that front. Planning for the last delivery
gives another exact front, of #exact.queued_points points, which we prove by branch and bound (Figure C). For #exact.extra
more than the least cost, everything arrives within #exact.soonest h. The paper's data thus hold a trade-off that matters
in an emergency, and that a sum of hours does not show.

#exhibit("Figure C", "06-last-delivery")[
  When the last delivery arrives, if a printer takes one job at a time.
][#picture("last_delivery", width: 76%)]

= Limits

Our verdicts are on our implementation, under the readings that we tried. The authors' code may differ from all of them, and
we chose the headline with the results in view. The paper's conclusion names an orthogonal crossover and an
adaptive hybrid mutation, which it does not describe and we did not implement. Our larger instances come from one
generator, modelled on the paper's tables. An effect that we did not detect may still exist. We would welcome corrections,
above all from the authors.

The code, the stored results and this article are in one repository. `make reproduce` and `make study` regenerate the
results, and `make article` reads every result above from them.

#heading(numbering: none)[References]

#set text(size: 9pt)
We read [1] and [5]. For [3], [4], [7], [9] and [10] we checked only the citation, against software that uses them or other
works that cite them. Of the work on ε-MOEA we could open only
#link("https://www.soolun.com/periodical/21949c8cffcca6f8ff97563091610c03.html")[an abstract].

#set enum(numbering: "[1]")
+ J. He, G. Liu, T. H. T. Mai and T. T. Li (2021). Research on the allocation of 3D printing emergency supplies in public
  health emergencies. _Frontiers in Public Health_ 9, 657276.
  #link("https://doi.org/10.3389/fpubh.2021.657276")[doi:10.3389/fpubh.2021.657276]. Its tables are used under CC BY 4.0.
+ K. Deb, A. Pratap, S. Agarwal and T. Meyarivan (2002). A fast and elitist multiobjective genetic algorithm: NSGA-II.
  _IEEE Transactions on Evolutionary Computation_ 6, 182–197. #link("https://doi.org/10.1109/4235.996017")[doi:10.1109/4235.996017].
+ K. Deb and R. B. Agrawal (1995). Simulated binary crossover for continuous search space. _Complex Systems_ 9, 115–148.
+ S. Kukkonen and K. Deb (2006). Improved pruning of non-dominated solutions based on crowding distance for bi-objective
  optimization problems. _IEEE Congress on Evolutionary Computation_, 1179–1186.
+ `genetic_operator.m`, in #link("https://github.com/xyjigsaw/NSGA2_MATLAB")[github.com/xyjigsaw/NSGA2_MATLAB], commit a84a291.
+ E. Zitzler and L. Thiele (1999). Multiobjective evolutionary algorithms: a comparative case study and the strength Pareto
  approach. _IEEE Transactions on Evolutionary Computation_ 3, 257–271.
+ U. Simonsohn, J. P. Simmons and L. D. Nelson (2020). Specification curve analysis. _Nature Human Behaviour_ 4, 1208–1214.
+ E. Zitzler, K. Deb and L. Thiele (2000). Comparison of multiobjective evolutionary algorithms: empirical results.
  _Evolutionary Computation_ 8, 173–195.
+ C. A. Coello Coello and M. Reyes Sierra (2004). A study of the parallelization of a coevolutionary multi-objective
  evolutionary algorithm. _MICAI 2004_, 688–697.
+ J. Blank and K. Deb (2020). pymoo: multi-objective optimization in Python. _IEEE Access_ 8, 89497–89509.
