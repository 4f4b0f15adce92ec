//! How a model is split in two.

use super::pseudocosts::{Pseudocosts, Trial};
use crate::guided::state::{Ended, Model, Run, Site, Status};

/// One side of a split.
#[derive(Debug, Clone, Copy)]
pub(super) enum Branch {
    Site { site: usize, open: bool },
    Arc { arc: usize, used: bool },
}

impl Branch {
    /// The likelier side of the decision about a site that promises to raise both bounds most; `None` at a leaf.
    pub(super) fn on_site(run: &Run, model: &Model, history: &Pseudocosts) -> Option<Self> {
        let score = |site| {
            history.score([false, true].map(|open| Trial::of_site(site, open)), run.settings.tree.prior)
        };
        let free = model.sites.iter().enumerate().filter(|(_, site)| !site.open);
        let scores = free.map(|(index, site)| (score(site), index));
        let (_, site) = scores.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self::Site { site, open: model.sites[site].usage >= 0.5 })
    }

    /// Uses an arc of a large demand that the relaxation leans towards, which leads to plans; `None` if there is no
    /// arc.
    pub(super) fn on_likely_arc(run: &Run, model: &Model) -> Option<Self> {
        let mut best = None;
        for (index, arc) in model.arcs.iter().enumerate() {
            let (usage, demand) = (f64::from(arc.usage), model.clients[arc.client as usize].demand);
            let score = usage * (1.0 + run.settings.exhaustive.lean - usage) * demand;
            if best.is_none_or(|(highest, _)| score > highest) {
                best = Some((score, index));
            }
        }
        best.map(|(_, arc)| Self::Arc { arc, used: true })
    }

    /// Uses the arc that promises to raise both bounds most, which shortens proofs; `None` if none is in doubt.
    pub(super) fn on_doubtful_arc(run: &Run, model: &Model, history: &Pseudocosts) -> Option<Self> {
        let settings = &run.settings.exhaustive;
        let arcs = model.sites.iter().flat_map(|site| site.arcs.clone().map(move |arc| (site, arc)));
        let doubtful = |&(_, arc): &(&Site, usize)| {
            (settings.least_doubt..settings.most_doubt).contains(&f64::from(model.arcs[arc].usage))
        };
        let scores = arcs.filter(doubtful).map(|(site, arc)| {
            let sides =
                [false, true].map(|used| Trial::of_arc(model, site, &model.arcs[arc], used, settings.lean));
            (history.score(sides, settings.prior), arc)
        });
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, arc)| Self::Arc { arc, used: true })
    }

    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Site { site, open } => Self::Site { site, open: !open },
            Self::Arc { arc, used } => Self::Arc { arc, used: !used },
        }
    }

    /// What pseudocosts learn from.
    pub(super) fn trial(self, run: &Run, model: &Model) -> Trial {
        match self {
            Self::Site { site, open } => Trial::of_site(&model.sites[site], open),
            Self::Arc { arc, used } => Trial::of_arc(
                model,
                site_of(model, arc),
                &model.arcs[arc],
                used,
                run.settings.exhaustive.lean,
            ),
        }
    }

    /// What the branch decides about a site. Closing one closes its free twins too: a solution that opens one of
    /// those instead has a mirror image on the other side (orbital branching; Ostrowski et al. 2011).
    pub(super) fn status(self, twins: &[u32], model: &Model, index: usize) -> Status {
        let twin = |site: usize| twins[model.sites[site].facility as usize];
        match self {
            Self::Site { site, open: true } if site == index => Status::Open,
            _ if model.sites[index].open => Status::Open,
            Self::Site { site, open: false } if twin(site) == twin(index) => Status::Closed,
            _ => Status::Free,
        }
    }

    pub(super) fn apply(self, run: &mut Run, model: &Model) -> Result<Model, Ended> {
        match self {
            Self::Site { .. } => {
                let status: Vec<_> =
                    (0..model.sites.len()).map(|site| self.status(&run.twins, model, site)).collect();
                model.with_status(run, |site, _| status[site])
            }
            Self::Arc { arc, used } => {
                let client = model.arcs[arc].client;
                let mirrored = if used { Vec::new() } else { mirror_images(run, model, arc) };
                let keep = |other: usize| {
                    model.arcs[other].client != client
                        || ((other == arc) == used && !mirrored.contains(&other))
                };
                model.restrict(run, |_, _| Status::Free, keep)
            }
        }
    }
}

fn site_of(model: &Model, arc: usize) -> &Site {
    &model.sites[model.sites.partition_point(|site| site.arcs.end <= arc)]
}

/// The arcs from the same client to open twins of the arc's site that the model cannot tell from it.
fn mirror_images(run: &Run, model: &Model, arc: usize) -> Vec<usize> {
    let own = site_of(model, arc);
    let clients = |site: &Site| model.arcs[site.arcs.clone()].iter().map(|arc| arc.client);
    let alike = |site: &&Site| {
        run.twins[site.facility as usize] == run.twins[own.facility as usize]
            && site.facility != own.facility
            && (site.open, site.room, &site.settled) == (own.open, own.room, &own.settled)
            && clients(site).eq(clients(own))
    };
    model.sites.iter().filter(alike).map(|site| site.arcs.start + (arc - own.arcs.start)).collect()
}
