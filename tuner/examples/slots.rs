//! How busy 64 simulated slots are during a tuning, with runs of uneven lengths. It reads no clock.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use facilab_tuner::{Domain, Parameter, Request, Setup, Space, Tuner};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

const SLOTS: usize = 64;
const REPETITIONS: u64 = 5;
const TRAINING_INSTANCES: usize = 20;

type Length = fn(&Request, &mut Rng) -> f64;

const LENGTHS: [(&str, Length); 5] = [
    ("uniform from 1 to 10", |_, rng| rng.random_range(1.0..10.0)),
    ("instances from 1 to 10, each run +-50%", |run, rng| {
        10_f64.powf((run.instance % TRAINING_INSTANCES) as f64 / 19.0) * rng.random_range(0.5..1.5)
    }),
    ("log-normal, sigma 0.5", |_, rng| (0.5 * normal(rng)).exp()),
    ("exponential", |_, rng| -rng.random_range(1e-12..1.0_f64).ln()),
    ("log-normal, sigma 1", |_, rng| normal(rng).exp()),
];

fn normal(rng: &mut Rng) -> f64 {
    (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0
}

/// The share of time that the slots are busy with runs that wait for nothing, as those of a campaign do.
fn without_waiting(lengths: &[u64]) -> f64 {
    let mut ends = BinaryHeap::from([Reverse(0); SLOTS]);
    for length in lengths {
        let free = ends.pop().map_or(0, |end| end.0);
        ends.push(Reverse(free + length));
    }
    let last = ends.iter().map(|end| end.0).max().unwrap_or(0);
    lengths.iter().sum::<u64>() as f64 / (SLOTS as u64 * last) as f64
}

/// From the first run's start to the last one's end, with the final comparison; and the same without waiting.
fn busy_shares(setup: Setup, length: Length) -> [f64; 2] {
    let (mut rng, mut tuner) = (Rng::seed_from_u64(setup.seed), Tuner::new(setup));
    let (mut waiting, mut running, mut now, mut lengths) = (VecDeque::new(), BTreeMap::new(), 0, Vec::new());
    loop {
        waiting.extend(tuner.next_runs());
        while running.len() < SLOTS
            && let Some((ticket, request)) = waiting.pop_front()
        {
            let ticks = (1e6 * length(&request, &mut rng)) as u64;
            lengths.push(ticks);
            running.insert((now + ticks, ticket), request);
        }
        let Some(((end, ticket), request)) = running.pop_first() else {
            return [
                lengths.iter().sum::<u64>() as f64 / (SLOTS as u64 * now) as f64,
                without_waiting(&lengths),
            ];
        };
        now = end;
        let distance: f64 =
            request.configuration.iter().filter_map(|x| Some((x.as_f64()? - 0.3).powi(2))).sum();
        tuner.on_result(ticket, Some(distance + 0.1 * normal(&mut rng)));
    }
}

fn main() {
    let domain = Domain::Choice([0.1, 0.3, 0.6, 0.9].map(Into::into).into());
    let parameter = |name: &str| Parameter {
        name: name.into(),
        domain: domain.clone(),
        default: 0.9.into(),
        when: Vec::new(),
    };
    let space = Space { parameters: ["x", "y", "z"].map(parameter).into(), forbidden: Vec::new() };
    println!(
        "| run times | 1,000 runs | the same runs as a campaign | 5,000 runs | 5,000 with parallel = 256 |"
    );
    for (name, length) in LENGTHS {
        let shares = |budget, parallel| {
            let setup = Setup::new(space.clone(), (0..TRAINING_INSTANCES).collect(), budget);
            let setup = Setup { test: (20..35).collect(), seeds: vec![1, 2], parallel, ..setup };
            let shares: Vec<_> =
                (1..=REPETITIONS).map(|seed| busy_shares(Setup { seed, ..setup.clone() }, length)).collect();
            [0, 1]
                .map(|kind| 100.0 * shares.iter().map(|share| share[kind]).sum::<f64>() / REPETITIONS as f64)
        };
        let ([short, campaign], [long, _], [wide, _]) =
            (shares(1000, None), shares(5000, None), shares(5000, Some(256)));
        println!("| {name} | {short:.0}% | {campaign:.0}% | {long:.0}% | {wide:.0}% |");
    }
}
