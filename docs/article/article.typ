// Build with `make article`. Every result comes from numbers.json, which paper_repro/study/article.py writes.
#import "style.typ": article, exhibit, picture, ruled
#let (setup, tables, verdicts, changes, grid, suite, ideas, sizes, rivals, zdt, audit, exact) = json("numbers.json")
#let plans = [#exact.plans.at(0) × 10#super(typographic: false, exact.plans.at(1))]

#show: article.with(
  title: "A partial reproduction of He et al. (2021): an improved NSGA-II for 3D-printed emergency supplies",
  author: "The paper_repro developers",
)

#block(fill: luma(245), inset: 10pt)[
  *Abstract.* He, Liu, Mai and Li assign emergency orders to 3D printers for least cost and time. They report that an improved
  form of the genetic algorithm NSGA-II converges faster than their baseline. We implemented both from the paper's text, and
  computed the exact Pareto front of its instance: the plans that no other beats on both cost and time. We then tried #grid.settings
  settings of the choices that the paper leaves open. *On its instance, the claim usually holds if an order that gets an unsuitable
  printer moves to the nearest suitable printer number. It seldom holds if the printer is redrawn, or the plan penalised.* Under
  our main interpretation the difference is small: the improved algorithm ends on average within #verdicts.improved of the exact
  front, and its baseline within #verdicts.without_exchange. As we interpret it, that baseline lacks a step that libraries have, in
  which two new plans swap the printers of some orders. With that step, NSGA-II converges faster than both in most settings, and significantly slower in none. We could not
  recover the printed costs and times from the printed data. This article has not been peer reviewed.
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

The baseline is NSGA-II [2], which breeds a population of plans, with one _gene_ for each order's printer. Its _crossover_ makes
two children from two parents, by simulated binary crossover (SBX [3], Eq. 9). The improved algorithm draws the children's spread
from a normal distribution instead (Eq. 10), and lets them swap genes at random (Eq. 11), which we call the _exchange_. It also
changes the _crowding distance_, by which NSGA-II drops the plans that lie closest together: it is measured again after each
removal, by a new formula (Eq. 13). From ten runs of
each, the paper concludes that the improved algorithm finds a better front and converges better. Its Table 5 gives an
average cost that is lower by #verdicts.printed_cost_fall, an average time lower by #verdicts.printed_time_fall, and a
running time shorter by #verdicts.printed_seconds_fall. The authors sum this up as a slight overall improvement. They
regard the true front as unknown.

*Earlier work.* The paper cites no source for either change, but neither is new. The normal distribution crossover, with
its exchange of genes, was proposed earlier for another algorithm, ε-MOEA, and the library Geatpy has it as `Recndx`. Measuring the crowding
again after each removal is usually credited to Kukkonen and Deb [4], and appears elsewhere under the name _dynamic
crowding distance_. We could not trace where Eq. 13 first appeared.

= Our interpretation

We found no public code for the paper, and did not contact its authors. Like most short papers, it leaves some details
open. Our *main interpretation* follows its text where that speaks, and the usual real-coded NSGA-II where it is silent.

- *A gene is the printer's number*, as in the paper's Step 1. A child's gene is rounded, and one that names an _ineligible_
  printer, which breaks Eqs. 3–7, moves to the nearest eligible number. The paper names no handling of constraints after Step 2.
- *Mutation is polynomial*: a short random step, with the usual index of 20. The paper gives a rate, but no operator.
- *The baseline is NSGA-II without exchange*, with the usual SBX index of 20. Eq. 9 prints too little to settle this, but
  the paper presents the exchange as its own addition. Nor is such a baseline a straw man: a much-copied MATLAB NSGA-II [5]
  crosses every gene and exchanges none, though we do not know that the authors used it. Standard libraries do exchange
  genes, so we also run _NSGA-II with exchange_. We cross every gene; Deb's own code crosses each with probability 0.5.
- *Size limits are waived for orders #audit.stuck*, which fit no printer. Transport is charged by volume, as in Eq. 1,
  although Table 2 gives $beta$ per kilometre.
- *Eq. 13 uses gaps scaled as in Eq. 12*, since gaps in yuan would make the distance negative. Eq. 11 applies when
  $r > 0.5$; as printed, it has the same condition as Eq. 10. Eqs. 1 and 2 print the 0/1 choice of a printer on their first
  term only, and we apply it to both.

*We chose this interpretation after seeing results for twelve alternatives*, so it is not a prediction, and @decides shows what other
choices give. We tuned nothing toward the printed values. Unless we say otherwise, a result is for this interpretation and the
paper's settings: population #setup.population, #setup.generations generations, crossover rate #setup.crossover_rate and
mutation rate #setup.mutation_rate. Seeds count from 0. We used #setup.versions.

We score a front by two indicators. Its _distance ε_ is the multiplicative ε-indicator minus 1: at 1%, every exact point is
matched to within 1% in both cost and time. Its _hypervolume ratio_ is the area that it dominates [6], as a share of the exact
front's, up to (1.1,~1.1) on objectives scaled from 0 to 1 along that front. This ratio magnifies small differences. We measure
_speed_ in six ways: each indicator at generation #verdicts.early, its mean over the run, and the generations until ε is
#verdicts.near or the ratio is #verdicts.near_ratio. Runs with the same seed start from the same population, and we compare
them by Wilcoxon's signed-rank test at the 5% level, with Holm's correction.

= Tables 5 and 6, and Figure 5

#exhibit("Figure 5, regenerated", "03-tables")[
  The fronts of #setup.seeds runs of each algorithm, with its median run in bold. We did not have the image of the paper's
  figure, so the right panel shows the points that its tables print.
][#picture("figure5")]

#exhibit("Table 5, regenerated", "03-tables")[
  Means of #setup.seeds runs, ± one standard deviation. We take _average_ to be the mean over a run's distinct points, and _optimal_
  to be the best of all runs. Published running times are from MATLAB on another computer.
][#ruled(tables.table5, columns: (auto, 1fr, 1fr, 1.3fr, 1.3fr, 1.3fr, auto), align: (left,) + (right,) * 6, size: 8.4pt)]

#exhibit("Table 6, regenerated", "03-tables")[
  Plans at even steps along the front of the improved algorithm's #setup.seeds runs together. #tables.origin
][#ruled(tables.table6, align: (right, left, right, right), size: 7.3pt)]

*Under our main interpretation, the paper's ranking reproduces.* In Figure 5, the improved algorithm's median run lies nearer to
the exact front than the baseline's. Runs vary widely, though: it has the larger hypervolume for #tables.wins of these #setup.seeds seeds, and
the baseline happens to have the lower optimal time. Table A therefore weighs each claim over #verdicts.seeds seeds, which is why its means
differ from Table 5's. Against NSGA-II without exchange, the improved algorithm is faster by all six measures, ends nearer by both
indicators, and has the lower optima on average. NSGA-II with exchange is faster still, and ends within #verdicts.with_exchange.
Running times belong to an implementation, so ours cannot check the paper's.

*The printed values do not reproduce.* The improved algorithm's average cost in our Table 5 is #tables.cost_below_printed below the
printed one. The best printed cost is #tables.printed_cost_over_least above the least possible, or
#tables.printed_cost_under_least_by_distance below it if transport is charged by distance alone. Either way, the best printed
time, #tables.printed_least_time h, is below the least possible, #exact.fastest h. @audit looks into this.

*The two averages move as the paper says, but by less.* Yet an average over a front cannot rank algorithms, since a run lowers
its average cost by missing the expensive end. The cheapest plan alone, at #exact.cheapest, beats the exact front's average of
#verdicts.exact_average.

#exhibit("Table A", "05-audit")[
  The claims for the improved algorithm, over #verdicts.seeds seeds, with 95% intervals. An optimum is the best of ten runs, so
  those seeds give #verdicts.repeats of each. A verdict on the front or on convergence rests on all its measures.
][#ruled(verdicts.table, columns: (auto, auto, 1fr, 1fr), size: 8.4pt)]

= When the improved algorithm is faster <decides>

#exhibit("Figure A", "04b-readings")[
  Convergence under our main interpretation, and after one change to it. Lines are medians of #changes.seeds seeds, bands hold
  the middle 80%, and a run is scored on the best plans that it has evaluated so far.
][#picture("convergence")]

*The last generation can hide the difference.* Number the same printers by technology, and all three algorithms end within
#changes.all_within of the exact front on average (Figure A). But the improved algorithm reaches a hypervolume ratio of #verdicts.near_ratio
after a median of #changes.generations generations, and its baseline after #changes.baseline_generations. With Table 3's numbers,
runs stall instead, because a short step mostly lands on an ineligible printer and is moved back. Only #changes.moved of mutations
then move an order, against #changes.moved_by_technology.

*What decides is the handling of constraints.* If an ineligible gene is drawn again, the baseline is the faster. If it stays and
its plan is penalised, we detect no difference. A likely cause is that the wider spread makes printer numbers that neither parent
had, most of which are ineligible.

#exhibit("Figure B", "studies/choices")[
  All #grid.settings settings on the paper's instance, as a specification curve [7]. Each is one column: follow it down from
  the lead to the choices that made it. Points are means of #grid.seeds seeds. A step is longer at a lower index.
][#picture("choices")]

*Three predictions.* After a first look at a few dozen settings we fixed three predictions, and then ran a grid of #grid.settings
(Figure B). The counts below are of significant differences in mean ε over the run. They are not probabilities, since we chose the grid.

+ _The improved algorithm is faster than its baseline where ineligible genes move to the nearest printer, or cannot occur._ It is
  #grid.nearest. The six measures of speed put it ahead in #grid.nearest_by_any, and behind in at most #grid.nearest_most_behind.
  By the final ε it is #grid.nearest_at_the_end.
+ _It is not faster where they are redrawn or penalised._ It is #grid.other, so there are exceptions.
+ _NSGA-II with exchange is faster than both almost everywhere._ It is ahead of the improved algorithm in #grid.over_improved
  settings and of the baseline in #grid.over_baseline. No measure of speed puts it behind in any.

*On other instances, the first prediction sometimes fails.* We ran #suite.settings of the settings, with #suite.seeds seeds, on
#suite.instances simulated instances that had played no part in the predictions. Of the pairs of an instance and a setting under the
first prediction, the improved algorithm is #suite.nearest. Those failures all have polynomial mutation and #suite.printers or more
eligible printers for an order, where the paper's instance has #suite.papers_printers. Under the second it is #suite.other.
NSGA-II with exchange is #suite.over_improved against the improved algorithm.

*The crossover's two halves largely stand in for each other.* Over #ideas.seeds seeds, the exchange alone adds
#ideas.exchange to the baseline's final hypervolume ratio, and the wider spread alone adds #ideas.spread. Both together add #ideas.both: once
genes are exchanged, the wider spread does harm here. We detect no effect of the new crowding under any of twelve interpretations.
A likely reason is that this instance's whole front fits into the population (notebook `studies/ideas`).

*Other sizes.* We simulated #sizes.instances instances each of #sizes.sizes orders, and ran them at the paper's mutation rate and
at one gene per child. By the final ε, with the instance as the unit, the improved algorithm is ahead of its baseline in #sizes.ahead
of these #sizes.conditions conditions and behind in #sizes.behind. It is behind NSGA-II with exchange in #sizes.behind_exchange, and
ahead in none (notebook `studies/sizes`).

*Other algorithms.* With a coding and a mutation that suit an assignment, and equal evaluations, the improved algorithm ends within
#rivals.improved on the paper's instance, beside #rivals.pymoo for pymoo's [10] SMS-EMOA and MOEA/D. On one instance of
#rivals.larger it ends within #rivals.improved_larger, against #rivals.pymoo_larger for those two and #rivals.weighted_larger
for a hundred weighted sums (means of #rivals.seeds seeds; notebook `studies/rivals`).

*Continuous problems.* On five ZDT problems [8], our NSGA-II with exchange has a median distance to the true front (IGD [9])
within #zdt.from_pymoo of that of the library pymoo with matching operators, which is a check of our code. There the
idea of measuring the crowding again does pay: on four problems it lowers the distance by #zdt.recomputing, and
the improved algorithm beats NSGA-II with exchange. On ZDT1 to ZDT3, NSGA-II without exchange ends #zdt.without_exchange times
as far away as the improved algorithm. On ZDT4, which has many local fronts, the improved algorithm ends #zdt.zdt4 times as
far away as NSGA-II with exchange (notebook `studies/zdt`).

= The printed results and the printed data <audit>

We checked the paper's own Tables 5 and 6 against its equations and its Tables 3 and 4. We can show that they differ, but not why.
The data behind the authors' runs may simply differ from the data that went to print.

#exhibit("Figure C", "05-audit")[
  The plans of the paper's Table 6, at their printed values and at those that Eqs. 1 and 2 give.
][#picture("audit_points", width: 66%)]

#exhibit("Table B", "05-audit")[
  The pairs of plans in the paper's Table 6 that differ in one gene. Changes in price and speed are from its Table 3.
][#ruled(audit.steps, align: right)]

+ *The instance has no feasible plan.* Orders #audit.stuck are too large for every suitable printer. Turning the part
  would save all but order #audit.never.
+ *The printed plans break the constraints*, each for #audit.broken of the #setup.orders orders; #audit.wrong go to a
  printer of the wrong technology.
+ *The printed values do not follow from those plans* (Figure C). The first plan gives #audit.evaluated, where
  #audit.printed are printed.
+ *Other orders or constants would not explain it.* Three pairs of plans differ in a single gene (Table B). Each moves an
  order to a printer that is slower and no more expensive. The cost could then rise only through a longer trip, which would add
  time as well. Yet the printed cost rises and the printed time falls. This holds for any orders, positions, $alpha$ and
  $beta$, provided that a gene is the printer's number in Table 3.
+ *Nor would another numbering of the printers.* In the first plan, genes #audit.mixed_genes each receive orders of all
  #audit.technologies technologies. And of the #audit.moves possible moves of one order between two printers, none gives the
  printed changes between plans #audit.unmatched to within ¥1 and 1 h, with transport by volume or by distance.
+ *Under Eq. 1, the baseline's printed average cost, #audit.printed_average, is above that of the most expensive feasible plan*,
  #audit.highest. This difference goes if transport is charged by distance alone, since that plan then costs
  #audit.highest_by_distance.
+ *The $R$ of Eq. 13 is not a variance*, although it goes by that name, which may be older than this paper. It measures the two gaps around a point from their sum and
  not from their mean, which makes it the mean of their squares. We implemented it as printed.

*Clues, not proof.* The printed plans look as if they were optimised on Table 3's printers, without the constraints. They break about
as many constraints as random plans do. Yet by Eq. 1 they cost #audit.below_random standard deviations less than random plans, and
printer #audit.cheapest_printer, the cheapest, has #audit.on_cheapest genes, where chance gives #audit.by_chance. From one plan to the next,
#audit.by_one changes are of one printer number, apart from one jump in #audit.jump genes. That suggests real-valued genes and very short steps.

= The exact front

No constraint links two orders, and both objectives are sums. So a partial plan that is beaten on both cost and time stays
beaten, whatever is added to it. We add one order at a time, and keep only the unbeaten sums, as Nemhauser and Ullmann do for knapsacks [11]. Among #plans plans, this
leaves #exact.points points, from #exact.cheapest at #exact.slowest h to #exact.highest at #exact.fastest h. An
$epsilon$-constraint integer program finds the same points. The paper is right that the general problem is NP-hard: it
contains the knapsack problem. A front can also grow exponentially; this one happens to be small.

The paper assumes that a manufacturer takes several jobs at once, so its time has no queues. If a printer takes one job at
a time, the last delivery arrives after #exact.last_delivery h at both ends of that front. Planning for the last delivery
gives another exact front, of #exact.queued_points points, which we prove by branch and bound (Figure D). For #exact.extra
more than the least cost, everything arrives within #exact.soonest h. The paper's data thus hold a trade-off that matters
in an emergency, and that a sum of hours does not show.

#exhibit("Figure D", "06-last-delivery")[
  When the last delivery arrives, if a printer takes one job at a time.
][#picture("last_delivery", width: 76%)]

= Limits

Our verdicts are on our implementation, under the interpretations that we tried. The authors' code may differ from all of them, and
we chose the main one with the results in view. The paper's conclusion names an orthogonal crossover and an
adaptive hybrid mutation, which it does not describe and we did not implement. Our other instances are all simulated. An effect that we did not detect may still exist. We would welcome corrections,
above all from the authors.

The code, the stored results and this article are in one repository. `make reproduce` and `make study` regenerate the
results, and `make article` reads every result above from them.

#heading(numbering: none)[References]

#set text(size: 9pt)
We read [1] and [5]. For [3], [4], [7], [9], [10] and [11] we checked only the citation, against software that uses them or other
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
+ G. L. Nemhauser and Z. Ullmann (1969). Discrete dynamic programming and capital allocation. _Management Science_ 15, 494–505.
