//! The kinds of model that can be saved.

use crate::distributions::{Gaussian, TangentMixture, VonMisesFisher};
use crate::features::Nmf;
use crate::inference::{BinghamFit, Classifier, FisherFit, KentFit, KernelDensity};
use crate::models::dp_mglm::DpMglm;
use crate::models::dp_tgmm::DpTgmm;
use crate::models::embedding::EmbeddingClusters;
use crate::models::gmm::Gmm;
use crate::models::land::Land;
use crate::models::map::NeighborMap;
use crate::models::mglm::Mglm;
use crate::models::smoother::Smoother;
use crate::stats::{GaussianFit, KMeans, Pga};

/// Each entry is a variant, the type that it holds, and its `kind` in the saved format.
macro_rules! models {
    ($($variant:ident($model:ident) = $kind:literal,)+) => {
        /// Any model that can be saved. Each of these types converts into it.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum Model {
            $(
                #[doc = concat!("Saved with the kind `", $kind, "`.")]
                $variant($model),
            )+
        }

        impl Model {
            /// Its `kind` in the saved format, and in the npm package.
            pub fn kind(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $kind,)+
                }
            }
        }

        $(impl From<$model> for Model {
            fn from(model: $model) -> Self {
                Self::$variant(model)
            }
        })+
    };
}

models! {
    Bingham(BinghamFit) = "bingham",
    Classifier(Classifier) = "classifier",
    DpMglm(DpMglm) = "dpMglm",
    DpTgmm(DpTgmm) = "dpTgmm",
    EmbeddingClusters(EmbeddingClusters) = "embeddingClusters",
    FittedGaussian(GaussianFit) = "fittedGaussian",
    FittedVonMisesFisher(FisherFit) = "fittedVonMisesFisher",
    Gaussian(Gaussian) = "gaussian",
    Gmm(Gmm) = "gmm",
    KMeans(KMeans) = "kMeans",
    Kent(KentFit) = "kent",
    KernelDensity(KernelDensity) = "kernelDensity",
    Land(Land) = "land",
    Map(NeighborMap) = "map",
    Mglm(Mglm) = "mglm",
    Nmf(Nmf) = "nmf",
    Pga(Pga) = "pga",
    Smoother(Smoother) = "smoother",
    TangentMixture(TangentMixture) = "tangentMixture",
    VonMisesFisher(VonMisesFisher) = "vonMisesFisher",
}
