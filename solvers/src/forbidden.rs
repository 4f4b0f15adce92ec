//! To an algorithm, a forbidden pair is only very dear. What it finds with one is no solution, and is held back here.

use facilab_problem::Instance;

use crate::{Improvement, Outcome};

/// Stands between a search and its caller, and lets only the allowed solutions through.
pub(crate) struct Filter<'a> {
    instance: &'a Instance,
    /// The best allowed solution, on an instance with forbidden pairs. A tiny share of split demand on such a pair
    /// can make the search's own best one cheaper.
    allowed: Outcome,
}

impl<'a> Filter<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        Self { instance, allowed: Outcome::default() }
    }

    /// What the caller is to hear of an improvement.
    pub(crate) fn pass<'s>(&mut self, improvement: Improvement<'s>) -> Option<Improvement<'s>> {
        match improvement.solution {
            _ if self.instance.forbidden_cost().is_none() => Some(improvement),
            Some(solution) if self.instance.forbids(solution) => None,
            Some(solution) => {
                self.allowed = Outcome {
                    solution: Some(solution.clone()),
                    objective: improvement.objective,
                    time_to_best: Some(improvement.elapsed),
                    iteration_of_best: Some(improvement.iteration),
                    ..Outcome::default()
                };
                Some(improvement)
            }
            None => Some(Improvement { objective: self.allowed.objective, ..improvement }),
        }
    }

    pub(crate) fn finish(self, outcome: Outcome) -> Outcome {
        if !outcome.solution.as_ref().is_some_and(|solution| self.instance.forbids(solution)) {
            return outcome;
        }
        let Outcome { lower_bound, iterations, wall, .. } = outcome;
        let allowed = Outcome { iterations, wall, ..self.allowed };
        if lower_bound.is_some_and(|bound| self.instance.bound_needs_forbidden_pair(bound)) {
            return Outcome { infeasible: Some("every solution needs a forbidden pair".into()), ..allowed };
        }
        Outcome { lower_bound, ..allowed }
    }
}

#[cfg(test)]
mod tests {
    use facilab_problem::{Problem, Solution};

    use super::*;
    use crate::Limits;
    use crate::search::Search;

    #[test]
    fn an_allowed_solution_outlives_a_cheaper_one_with_a_forbidden_pair() {
        let instance =
            Instance::with_missing_pairs(vec![2.0; 2], vec![1.0; 2], vec![1.0], &[Some(5.0), None]);
        let instance = instance.unwrap().with_problem(Problem::Cflp).unwrap();
        let allowed = Solution::from_flows(vec![(0, 0, 1.0)]);
        let (mut filter, mut heard) = (Filter::new(&instance), Vec::new());
        let mut observer =
            |found: Improvement<'_>| heard.extend(filter.pass(found).map(|found| found.objective));
        let mut search = Search::new(1, Limits::default(), &mut observer);
        search.offer(6.0, || allowed.clone());
        search.offer(4.0, || Solution::from_flows(vec![(0, 0, 0.5), (0, 1, 0.5)]));
        search.raise_bound(4.0);
        let outcome = search.finish();
        let outcome = filter.finish(outcome);
        assert_eq!((outcome.solution, outcome.objective), (Some(allowed), Some(6.0)));
        assert_eq!((outcome.lower_bound, outcome.proved_optimal), (Some(4.0), false));
        assert_eq!(heard, [Some(6.0); 2]);
    }
}
