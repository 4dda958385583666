// Build with `make article`. Every result comes from numbers.json, which paper_repro/study/article.py writes.
#import "style.typ": article, exhibit, picture, ruled
#let (setup, tables, verdicts, factors, ideas, sizes, zdt, audit, exact) = json("numbers.json")
#let plans = [#exact.plans.at(0) × 10#super(typographic: false, exact.plans.at(1))]

#show: article.with(
  title: "A partial reproduction of He et al. (2021): an improved NSGA-II for 3D-printed emergency supplies",
  author: "The paper_repro developers",
)

#block(fill: luma(245), inset: 10pt)[
  *Abstract.* He, Liu, Mai and Li assign emergency orders to 3D printers for least cost and time, and report that an
  improved NSGA-II outperforms the standard one. We implemented both algorithms from the paper's text, and computed the
  exact Pareto front of its instance, which has #exact.points points. The paper's ranking reproduces under our
  main reading of its text, which we chose after running twelve readings. Over #verdicts.seeds seeds,
  the improved algorithm covers #verdicts.improved of the exact front's hypervolume, against
  #verdicts.as_printed for NSGA-II as the paper prints it. The gain comes from the crossover, and it depends on a mutation
  operator and a crossover index that the paper does not state. Under the same reading, NSGA-II with the exchange of genes
  that standard implementations include does better still, at #verdicts.with_exchange. We could not recover the printed costs and times from the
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

The baseline is NSGA-II [2] with simulated binary crossover (SBX, Eq. 9). The improved algorithm changes two of its parts.
Its *crossover* draws the children's spread from a normal distribution (Eq. 10), and exchanges genes between them at
random (Eq. 11). Its *crowding distance* is measured again after each removal, by a new formula (Eq. 13). From ten runs of
each, the paper concludes that the improved algorithm finds a better front and converges better. Its Table 5 gives an
average cost that is lower by #verdicts.printed_cost_fall, an average time lower by #verdicts.printed_time_fall, and a
running time shorter by #verdicts.printed_seconds_fall. The authors sum this up as a slight overall improvement. They
regard the true front as unknown.

= How we read it

We found no public code for the paper, and did not contact its authors. Like most short papers, it leaves some details
open. Our *headline reading* follows its text where that speaks, and the usual real-coded NSGA-II where it is silent.

- *A gene is the printer's number*, as in the paper's Step 1. A child's gene is rounded, and one that names an ineligible
  printer moves to the nearest eligible number.
- *Mutation is polynomial*, applied to each gene at the paper's rate. The paper gives a rate, but no operator.
- *The baseline does not exchange genes*, since Eq. 9 does not, and the paper presents the exchange as its own addition.
  We call this baseline _NSGA-II as printed_. Its SBX index is the usual 20. Standard implementations of SBX do
  exchange genes, so we
  also run _NSGA-II with exchange_.
- *Size limits are waived for orders #audit.stuck*, which fit no printer. Transport is charged by volume, as in Eq. 1,
  although Table 2 gives $beta$ per kilometre.
- *Eq. 13 uses gaps scaled as in Eq. 12*, since gaps in yuan would make the distance negative. Eq. 11 applies when
  $r > 0.5$; as printed, it has the same condition as Eq. 10. Eqs. 1 and 2 print the 0/1 choice of a printer on their first
  term only, and we apply it to both.

A gene could instead be a place in the order's list of eligible printers. It could stay real until it is evaluated. And
mutation could redraw each gene at the paper's rate, or one gene of a child at that rate. Two codings, two ways to round
and three mutations make twelve readings. *We settled on the headline reading
after we had run all twelve*, so it is not a prediction, and @decides shows the others. We tuned nothing toward the
printed values.

We score a run by its _hypervolume ratio_: the area that its front dominates [3], as a share of the exact front's. Both
objectives are scaled to run from 0 to 1 along the exact front, and the reference point is (1.1, 1.1). Runs with the same
seed start from the same population. We compare them by Wilcoxon's signed-rank test at the 5% level, with Holm's correction.

= Tables 5 and 6, and Figure 5

#exhibit("Figure 5, regenerated", "03-tables")[
  The fronts of both algorithms. We did not have the image of the paper's figure, so the right panel shows the points that
  its tables print.
][#picture("figure5")]

#exhibit("Table 5, regenerated", "03-tables")[
  The algorithms compared, ± one standard deviation over runs. We take _average_ to be the mean over runs of the mean over
  a run's distinct points, and _optimal_ to be the best of all runs. Published running times are from MATLAB on another
  computer. #setup.note
][#ruled(tables.table5, columns: (auto, 1fr, 1fr, 1.3fr, 1.3fr, 1.3fr, auto), align: (left,) + (right,) * 6, size: 8.4pt)]

#exhibit("Table 6, regenerated", "03-tables")[
  Plans at even steps along the front of the improved algorithm's #setup.seeds runs together. Each is feasible as we read
  the model. #setup.note
][#ruled(tables.table6, align: (right, left, right, right), size: 7.3pt)]

*The ranking reproduces.* In Figure 5, the improved algorithm's median run lies much nearer to the exact front than the
baseline's. Runs vary widely, though: the improved algorithm is ahead for #tables.wins of these #setup.seeds seeds.
Table A therefore weighs each claim over #verdicts.seeds seeds. Against NSGA-II as printed, the improved algorithm finds a
better front, and more of its runs reach a ratio of #verdicts.near. Against NSGA-II with exchange, both results are reversed.

*The printed values do not reproduce.* The improved algorithm's average cost in our Table 5 is #tables.cost_below_printed below the
printed one. The best printed cost is #tables.printed_cost_over_least above the least possible, or
#tables.printed_cost_under_least_by_distance below it if transport is charged by distance alone. Either way, the best printed
time, #tables.printed_least_time h, is below the least possible, #exact.fastest h. @audit looks into this.

*The two averages move as the paper says, but by less.* Over #verdicts.seeds seeds, the average cost falls by
#verdicts.cost_fall and the average time by #verdicts.time_fall. But an average over a
front cannot rank algorithms. A run lowers its average cost by missing the dear end of the front. The cheapest plan alone,
at #exact.cheapest, beats the exact front's average of #verdicts.exact_average, and covers #verdicts.cheapest_alone of its
hypervolume. Of our #factors.all_runs runs under the twelve readings, #factors.below_exact have a lower average cost than
the exact front.

#exhibit("Table A", "05-audit")[
  The claims: the improved algorithm against each baseline, under the headline reading. Brackets hold 95% intervals.
  #verdicts.runs Running times belong to an implementation, so ours cannot check the paper's.
][#ruled(verdicts.table, columns: (auto, auto, auto, 1fr, auto), size: 8.4pt)]

= What decides the ranking <decides>

#exhibit("Figure A", "04b-readings")[
  The three algorithms under all twelve readings and three SBX indices. The improved algorithm has no SBX, so its lines are
  flat. In the right panel, all lines coincide.
][#picture("factors")]

#exhibit("Table B", "04b-readings")[
  Where the improved algorithm is better or worse by hypervolume. A cell counts the four ways to code and round a gene.
  The tests of each index are corrected together. #factors.runs
][#ruled(factors.table, columns: (7.4em, 3.6em, 1fr, 1fr, 1fr, 1.1fr), size: 8.6pt)]

*The mutation.* Against NSGA-II as printed, with an SBX index of 20, the paper's ranking holds for two mutations of three
(Figure A and Table B). Coding and rounding never change that verdict. The third mutation redraws each gene among its
eligible printers, and all but solves the instance alone. With it, every algorithm averages #factors.redraw_least or more,
and the baseline leads by at most #factors.redraw_loss.

*The SBX index.* At index 20, children stay close to their parents, and a rounded gene seldom names a new printer. A lower index
spreads them further, as the paper's Eq. 10 does. Under the headline reading, over #factors.seeds seeds, going from 20 to 2 raises the baseline's
ratio from #factors.baseline_at_20 to #factors.baseline_at_2, against #factors.improved for the improved algorithm. That lead
is no longer significant. At index 2, the verdicts on the improved algorithm under the twelve readings are #factors.at_2.

*The baseline's exchange.* NSGA-II with exchange is not ahead under every reading. Against it, at index 20, the verdicts on
the improved algorithm are #factors.against_exchange.

*The crossover's two halves largely stand in for each other.* Under the headline reading, over #ideas.seeds seeds, the
exchange alone adds #ideas.exchange to the baseline's ratio, and the wider spread alone adds #ideas.spread. Both together
add #ideas.both, less than the exchange alone: once genes are exchanged, the wider spread does harm here. We detect no effect of the new crowding under any
reading. A likely reason is that this instance's whole front fits into the population (notebook `07a-ideas`).

*Other instances.* We simulated #sizes.instances instances each of #sizes.sizes orders, and ran #sizes.seeds seeds on each
under the headline reading, at the paper's mutation rate and at one gene per child on average. The instance is the unit of
these tests, and the reference point is the worst cost and time of any plan. The improved algorithm is ahead of NSGA-II as
printed in #sizes.ahead of the #sizes.conditions conditions, and behind at #sizes.largest orders with the paper's rate.
It is behind NSGA-II with exchange in all of them (notebook `07-improvements`).

*Continuous problems.* On five ZDT problems [4], our NSGA-II with exchange has a median distance to the true front (IGD)
within #zdt.from_pymoo of that of the library pymoo with matching operators, which is a check of our code. There the
paper's idea of measuring the crowding again does pay: on four problems it lowers the distance by #zdt.recomputing, and
the improved algorithm beats NSGA-II with exchange. On ZDT1 to ZDT3, NSGA-II as printed ends #zdt.as_printed times
as far away as the improved algorithm. On ZDT4, which has many local fronts, the improved algorithm ends #zdt.zdt4 times as
far away as NSGA-II with exchange (notebook `07b-control`).

= The printed results and the printed data <audit>

We checked the paper's own Tables 5 and 6 against its equations and its Tables 3 and 4. We can show that they differ, but not why.
The data behind the authors' runs may simply differ from the data that went to print.

#exhibit("Figure B", "05-audit")[
  The plans of the paper's Table 6, at their printed figures and at those that Eqs. 1 and 2 give.
][#picture("audit_points", width: 76%)]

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
+ *The $R$ of Eq. 13 is not a variance*, although the text calls it one. It measures the two gaps around a point from their sum and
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

Our verdicts are on our implementation, under the readings that we tried. The authors' code may differ from all twelve, and
we chose the headline among them with the results in view. The paper's conclusion names an orthogonal crossover and an
adaptive hybrid mutation, which it does not describe and we did not implement. Our larger instances come from one
generator, modelled on the paper's tables. An effect that we did not detect may still exist. We would welcome corrections,
above all from the authors.

The code, the stored results and this article are in one repository. `make reproduce` and `make study` regenerate the
results, and `make article` reads every result above from them.

#heading(numbering: none)[References]

#set text(size: 9.5pt)
#set enum(numbering: "[1]")
+ J. He, G. Liu, T. H. T. Mai and T. T. Li (2021). Research on the allocation of 3D printing emergency supplies in public
  health emergencies. _Frontiers in Public Health_ 9, 657276.
  #link("https://doi.org/10.3389/fpubh.2021.657276")[doi:10.3389/fpubh.2021.657276]. Its tables are used under CC BY 4.0.
+ K. Deb, A. Pratap, S. Agarwal and T. Meyarivan (2002). A fast and elitist multiobjective genetic algorithm: NSGA-II.
  _IEEE Transactions on Evolutionary Computation_ 6, 182–197. #link("https://doi.org/10.1109/4235.996017")[doi:10.1109/4235.996017].
+ E. Zitzler and L. Thiele (1999). Multiobjective evolutionary algorithms: a comparative case study and the strength Pareto
  approach. _IEEE Transactions on Evolutionary Computation_ 3, 257–271.
+ E. Zitzler, K. Deb and L. Thiele (2000). Comparison of multiobjective evolutionary algorithms: empirical results.
  _Evolutionary Computation_ 8, 173–195.
