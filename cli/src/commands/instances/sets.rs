//! The argument that names a public set.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use facilab_campaign::catalogue::{PUBLIC_SETS, PublicSet};

pub(super) fn public_set() -> impl TypedValueParser<Value = &'static PublicSet> {
    PossibleValuesParser::new(PUBLIC_SETS.iter().map(|set| set.name))
        .try_map(|name| PUBLIC_SETS.iter().find(|set| set.name == name).ok_or("no such set"))
}
