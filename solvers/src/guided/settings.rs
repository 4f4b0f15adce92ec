//! The numbers that are policy. None of them bears on whether a bound or a proof holds. Tolerances, and the sizes
//! of fixed arrays, are constants beside their code.
//!
//! Work is counted in units of about a nanosecond. A *gap* is the distance from a bound to the cutoff.

/// The policy of a run. The user's parameters replace a few of the defaults.
#[derive(Debug, Clone, Default)]
pub(super) struct Settings {
    pub(super) parts: Parts,
    pub(super) root: RootSettings,
    pub(super) shares: Shares,
    pub(super) knapsack: KnapsackSettings,
    pub(super) ascent: AscentSettings,
    pub(super) tree: TreeSettings,
    pub(super) dive: DiveSettings,
    pub(super) pool: PoolSettings,
    pub(super) sets: SetSettings,
    pub(super) exhaustive: ExhaustiveSettings,
    pub(super) rounding: RoundingSettings,
    pub(super) annealing: AnnealingSettings,
    pub(super) regions: RegionSettings,
    pub(super) swaps: SwapSettings,
    pub(super) vehicles: VehicleSettings,
}

/// Declares a group of settings, so that each stands once with its meaning and its default.
macro_rules! settings {
    ($(#[$about:meta])* $name:ident { $($(#[$meaning:meta])* $field:ident: $kind:ty = $default:expr,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy)]
        pub(super) struct $name {
            $($(#[$meaning])* pub(super) $field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }
    };
}

/// How long the steps of an ascent are.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    /// Steps are sized for a rise of this part of the bound, or up to the cutoff if that is nearer.
    pub(super) rise: f64,
    /// Each step is to promise this part of that rise.
    pub(super) promise: f64,
}

settings! {
    /// The parts that can be switched off, to see what each is worth.
    Parts {
        /// Whether the tree's knapsacks take customers whole. Otherwise they are linear.
        knapsacks: bool = true,
        /// Whether knapsacks pack their trips into vehicles.
        packing: bool = true,
        /// Reduced-cost fixing.
        fixing: bool = true,
        /// Whether an ascent in a proof starts with the cuts of the model that it was branched from.
        warm_bundles: bool = true,
        /// Orbital branching on identical facilities.
        symmetry: bool = true,
        /// The quick plans of the start.
        first_plans: bool = true,
        /// Dives for good sets of facilities.
        dives: bool = true,
        /// Plans that follow the relaxation load by load.
        rounding: bool = true,
        /// Plans for a set by annealing.
        annealing: bool = true,
        /// The exact search over the pairs of good plans.
        merging: bool = true,
        /// The search for sets within a region.
        relocation: bool = true,
        /// The search for assignments within a region.
        polishing: bool = true,
        /// The tabu search where no capacity binds.
        swaps: bool = true,
    }
}

settings! {
    /// The start, and the model of the whole instance.
    RootSettings {
        /// Rounds of the start, each with a plan.
        first_plans: usize = 3,
        /// With no more customers to an open facility, the last round takes them whole.
        few_customers: usize = 6,
        /// One more follows if the gap is still this part of the cost.
        poor_start: f64 = 0.02,
        /// Steps of ascent before the first plan that follows the relaxation, which is only greedy.
        greedy_steps: usize = 3,
        /// Steps of ascent in the first round; they double with each.
        first_steps: usize = 10,
        /// The part by which the first round's set exceeds the demand.
        first_spare: f64 = 0.02,
        /// Steps after each batch of the first round's dive; they double too.
        first_dive_steps: usize = 4,
        /// The first round's annealing; it grows fourfold.
        first_work_per_customer: u64 = 700,
        /// Steps of ascent after those rounds.
        steps: usize = 200,
        /// Steps each time that the root is tightened.
        tightening_steps: usize = 100,
        /// The root is tightened when the gap has shrunk to this part of what it was.
        tighten_at: f64 = 0.7,
        /// Up to this many pairs, the tree lists and fixes arcs. Above, it prices them in.
        listed_pairs: usize = 40_000,
        /// With more customers to an open facility, the tree's knapsacks stay linear.
        linear_customers: usize = 40,
        /// The work of a run without limits, on the smallest instance.
        least_work: u64 = 1_000_000_000,
        /// What each pair adds to it.
        work_per_pair: u64 = 20_000,
        /// Its ceiling.
        most_work: u64 = 8_000_000_000,
    }
}

settings! {
    /// How the tasks share the work, relative to branching.
    Shares {
        /// The tree is ahead when its bound is this part of the gap above the least set's.
        lead: f64 = 0.3,
        /// Branching, while the tree is ahead.
        branch_ahead: f64 = 0.2,
        /// Relocation or swaps.
        relocate: f64 = 0.5,
        /// It grows by up to this many times itself as more of the gap lies below the least set's bound.
        relocate_boost: f64 = 2.0,
        /// Assigning and polishing then fall, but not below this part of their shares.
        least_assign: f64 = 0.4,
        /// Relocation needs more open facilities than this.
        relocate_from: usize = 15,
        /// Searching the sets of the pool.
        assign: f64 = 1.5,
        /// Polishing, for each open facility.
        polish_per_facility: f64 = 0.025,
        /// The most for polishing.
        polish: f64 = 1.5,
    }
}

settings! {
    /// Which method solves a knapsack, and how wide its window is.
    KnapsackSettings {
        /// Up to this many cells, a table is filled at once.
        small_table: f64 = 12_000.0,
        /// Up to this many, it is filled if a short branch and bound fails.
        large_table: f64 = 400_000.0,
        /// Up to this many, reduced costs are exact.
        sensitivity_table: f64 = 60_000.0,
        /// The most nodes where there is no table.
        nodes: u64 = 2_000,
        /// The first core holds reduced costs up to this part of what a typical item's weight is worth.
        first_width: f64 = 0.1,
        /// Later ones tend towards this many times what the last answers needed.
        core_margin: f64 = 1.5,
        /// A window is this many times as wide as its core, and as the last change of the critical rate.
        window_margin: f64 = 3.0,
        /// It narrows by at most this factor at a time.
        window_decay: f64 = 0.8,
    }
}

settings! {
    /// The proximal bundle method.
    AscentSettings {
        /// The pace from multipliers that are only a guess.
        cold: Pace = Pace { rise: 0.05, promise: 0.005 },
        /// The pace from those of an earlier ascent.
        warm: Pace = Pace { rise: 0.005, promise: 0.06 },
        /// The pace in a proof.
        proving: Pace = Pace { rise: 0.005, promise: 0.1 },
        /// This part of the cutoff is added to the bound's size, which may be zero.
        cutoff_weight: f64 = 0.01,
        /// The ascent ends when steps promise less than this part of what the pace asks.
        stall: f64 = 0.33,
        /// A serious step is good if it rises by this part of the prediction.
        good_step: f64 = 0.5,
        /// The factor of the proximal parameter after a good step, or when steps promise too little.
        growth: f64 = 2.0,
        /// Its factor after a run of null steps.
        shrinkage: f64 = 0.7,
        /// The length of that run.
        null_steps: usize = 5,
        /// The relaxed solutions that a leaf hands on to its children's bundles; at most 32.
        remembered: usize = 22,
        /// The part of its proximal parameter that they start with.
        inherited_proximal: f64 = 0.5,
        /// How far a multiplier's steps follow the size of its demand, from 0 to 1.
        demand_scaling: f64 = 0.8,
        /// The length of the axis that raises all multipliers.
        common_axis: f64 = 0.7,
        /// The same where every site is open.
        leaf_axis: f64 = 2.0,
        /// Arcs up to this part above their multiplier are kept at hand.
        headroom: f64 = 0.07,
        /// A customer's pairs are sorted up to this many times the cost asked for.
        listing_margin: f64 = 1.3,
        /// With no more arcs to a client, all are kept at hand.
        few_arcs: usize = 4,
        /// A site of greater usage gets its knapsack in the first evaluation.
        used_site: f64 = 0.01,
        /// A site gets its knapsack for this many evaluations after it opened.
        site_memory: usize = 10,
        /// After choosing the sites this often in one evaluation, all get their knapsacks.
        cover_rounds: usize = 5,
    }
}

settings! {
    /// Branch and bound over facilities.
    TreeSettings {
        /// Steps of ascent at a node.
        steps: usize = 50,
        /// How much observed change the first guess of a pseudocost counts as.
        prior: f64 = 0.5,
        /// Children are followed while their bound has risen by less than this part of the gap.
        plunge_gap: f64 = 0.3,
        /// And by less than this part of itself.
        plunge_cost: f64 = 0.003,
        /// And for at most this work.
        plunge_work: u64 = 50_000_000,
        /// When all usages are this close to 0 or 1, their set goes to the pool.
        clear_usage: f64 = 0.1,
        /// The most that waiting nodes may take.
        memory_bytes: usize = 48 << 20,
    }
}

settings! {
    /// Dives for good sets.
    DiveSettings {
        /// Visits to the global tree between two dives.
        interval: u64 = 20,
        /// Steps of ascent after each batch.
        steps: usize = 50,
        /// Sites of greater usage all open in the next batch.
        sure_usage: f64 = 0.95,
        /// The part of the other expected sites that open with them.
        batch: f64 = 0.25,
        /// At least this many sites stay free for each that is expected to open.
        kept_per_site: usize = 3,
        /// And this many more.
        kept_sites: usize = 20,
        /// A dive branches once about this many sites are left to open.
        last_sites: usize = 4,
        /// The most nodes for that.
        nodes: u64 = 60,
    }
}

settings! {
    /// The effort that each set gets.
    PoolSettings {
        /// The most sets kept.
        most_sets: usize = 4_000,
        /// The most sets times customers.
        customers_kept: usize = 2_000_000,
        /// The most sets that keep a paused exhaustive search.
        paused_proofs: usize = 12,
        /// Sets whose bound is further above the least than this part of the cost get little.
        horizon: f64 = 0.0015,
        /// The fourth root of the share that they get.
        least_promise: f64 = 0.1,
        /// The unit of effort, for each customer.
        work_per_customer: u64 = 10_000,
        /// What each pair of customers adds to it.
        work_per_pair: u64 = 100,
        /// From this many customers, the unit grows only in proportion.
        large_set: u64 = 500,
        /// A visit gets a unit and this part of what the set has had.
        effort_growth: f64 = 0.0625,
        /// The most units for a visit.
        most_units: u64 = 20,
    }
}

settings! {
    /// One visit to a set.
    SetSettings {
        /// Steps of ascent before fixing.
        steps: usize = 150,
        /// And after it.
        steps_after_fixing: usize = 20,
        /// A first visit ends early if the bound rises by this part of the gap.
        overrated: f64 = 0.1,
        /// The favoured arcs are one for each client and this many for each site.
        support_per_site: usize = 4,
        /// The effort for merging, relative to that for a new plan.
        merge_share: f64 = 0.5,
        /// The same for the exhaustive search.
        proof_share: f64 = 12.0,
        /// Its factor for the search that aims at the best cost, and so settles the set.
        last_proof: f64 = 4.0,
        /// Above this many sites times clients, that share falls in proportion.
        proof_size: f64 = 1_500.0,
        /// Larger problems are not searched exhaustively.
        exhaustive_arcs: usize = 5_000,
        /// The first search aims at most this part of the gap above the bound.
        first_aim_gap: f64 = 0.25,
        /// And at most this part of the cost.
        first_aim_cost: f64 = 0.0005,
        /// Searches quicker than this say nothing about how fast the next will grow.
        slight_work: u64 = 1_000_000,
        /// If a search took less than this many times the last, the next aims further.
        slow_growth: f64 = 3.0,
        /// By this factor.
        longer_aim: f64 = 1.5,
        /// If it took more than this many times the last, the next aims less far.
        fast_growth: f64 = 8.0,
        /// By this factor.
        shorter_aim: f64 = 0.7,
    }
}

settings! {
    /// Branch and bound over assignments.
    ExhaustiveSettings {
        /// Steps of ascent at the first node.
        first_steps: usize = 80,
        /// And at the others.
        steps: usize = 30,
        /// The same in a proof, whose bundles start warm.
        proving_steps: usize = 22,
        /// How much arcs that the relaxation leans towards are preferred.
        lean: f64 = 0.5,
        /// A proof branches on arcs whose usage is at least this.
        least_doubt: f64 = 0.1,
        /// And below this.
        most_doubt: f64 = 0.95,
        /// How much observed change the first guess of an arc's pseudocost counts as.
        prior: f64 = 2.0,
        /// Settling all clients is guessed to add this many gaps to a bound, which favours deep nodes.
        unsettled_gaps: f64 = 2.0,
        /// A proof only backtracks while its waiting nodes hold more arcs and customers than this.
        waiting_arcs: usize = 250_000,
    }
}

settings! {
    /// Plans that follow the relaxation load by load.
    RoundingSettings {
        /// With no more clients, rounding is little more than the exhaustive search.
        least_clients: usize = 100,
        /// How often a plan is rounded, and not annealed.
        chance: f64 = 0.85,
        /// Arcs that add this part to the bound are left out.
        start_gap: f64 = 0.004,
        /// A rounding is given up when its bound has risen by this part.
        worst_gap: f64 = 0.02,
        /// The same while there is no plan to beat.
        worst_first_gap: f64 = 0.1,
        /// Steps of ascent after each batch.
        steps: usize = 50,
        /// The part of the sites that count as far from the centre.
        far: f64 = 0.4,
        /// The part that is settled at a time.
        batch: f64 = 0.07,
        /// A load of greater weight is settled beyond the batch.
        sure_load: f64 = 0.9,
        /// The part of the spare room that a batch may leave unused.
        spent_slack: f64 = 0.5,
        /// The sites left to the exhaustive search.
        last_sites: usize = 6,
        /// The most work for that.
        work: u64 = 30_000_000,
    }
}

settings! {
    /// Simulated annealing within a set.
    AnnealingSettings {
        /// The likely arcs are one for each client and this many for each site.
        moves_per_site: usize = 12,
        /// A sweep tries all likely arcs, and one other for this many of them.
        likely_per_unlikely: usize = 16,
        /// The first temperature, as a part of the largest reduced cost of a likely arc.
        hot: f64 = 0.5,
        /// The last.
        cold: f64 = 0.12,
        /// With more clients to a site, a move is small beside a load, and sets are annealed and not rounded.
        crowd: usize = 64,
        /// The likely arcs for each site are then this many times as many, and temperatures lower by that factor.
        crowd_factor: usize = 4,
        /// That reduced cost counts as at least this part of a client's cost.
        least_scale: f64 = 1e-4,
        /// How much of the time a site is overloaded at first.
        first_overload: f64 = 0.15,
        /// At most this much in the end, and only about one site at a time.
        last_overload: f64 = 0.1,
        /// How fast a penalty weight follows.
        penalty_step: f64 = 0.2,
    }
}

settings! {
    /// Large neighbourhoods.
    RegionSettings {
        /// The open facilities of the first region.
        first_size: f64 = 6.0,
        /// The factor of that number after a region is exhausted.
        growth: f64 = 1.04,
        /// And after one is not.
        shrinkage: f64 = 0.92,
        /// How often a region lies around two customers.
        two_centres: f64 = 0.3,
        /// The most work for polishing a region.
        work: u64 = 20_000_000,
        /// How often polishing keeps the facilities as they are.
        fixed_sites: f64 = 0.5,
        /// How often it uses the favoured arcs only.
        support_only: f64 = 0.5,
        /// How often it takes the most hopeful plan of any set, and not the best plan.
        other_plans: f64 = 0.7,
        /// The hope for a plan halves after this many tries.
        polish_patience: u32 = 10,
        /// The most nodes for relocating within a region.
        nodes: u64 = 40,
        /// How often relocation starts from the least set, and not from the best plan.
        from_least_set: f64 = 0.7,
        /// It looks for sets within this part of the gap above the least.
        wanted_gap: f64 = 0.3,
    }
}

settings! {
    /// Tabu search where no capacity binds.
    SwapSettings {
        /// The most steps that a facility must stay open. One must stay closed for up to twice as many.
        tenure: u64 = 8,
        /// Steps without a better set before a restart.
        patience: u64 = 150,
        /// The work of a turn.
        work: u64 = 5_000_000,
    }
}

settings! {
    /// Vehicles.
    VehicleSettings {
        /// The most nodes for packing one facility's trips.
        packing_nodes: u64 = 500,
        /// The most nodes for a knapsack that packs its trips.
        loading_nodes: u64 = 10_000,
        /// With more trips at a site, neither bounds nor annealing pack them.
        most_trips: usize = 56,
        /// With more customers that it could gain from, a knapsack does not pack them.
        most_offers: usize = 64,
        /// The first surcharge that is tried for the limit on vehicles, as a part of a customer's cost.
        first_surcharge: f64 = 0.25,
        /// It doubles for as long as the bound rises by this part.
        surcharge_gain: f64 = 0.001,
        /// The most columns in the table that bounds such a knapsack.
        room_units: usize = 256,
        /// In annealing, a vehicle too many is as bad as the demand of this many clients.
        trips_per_vehicle: f64 = 3.0,
        /// And trips that cannot be packed within the limit are at least this many vehicles too many.
        unpacked_surplus: f64 = 0.1,
    }
}

impl RootSettings {
    /// The work of a run without limits on an instance of so many pairs.
    pub(super) fn default_work(&self, pairs: usize) -> u64 {
        (self.least_work + self.work_per_pair * pairs as u64).min(self.most_work)
    }
}

impl AnnealingSettings {
    /// The settings for a set of this size.
    pub(super) fn suited_to(self, clients: usize, sites: usize) -> Self {
        let factor = if clients > self.crowd * sites { self.crowd_factor } else { 1 };
        let (hot, cold) = (self.hot / factor as f64, self.cold / factor as f64);
        Self { moves_per_site: factor * self.moves_per_site, hot, cold, ..self }
    }
}
