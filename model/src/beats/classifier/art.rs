//! Fuzzy ART: learns categories of feature vectors online.
//!
//! Inputs are complement-coded, so a category is a box that grows to hold its members. One pass
//! over a category gives both `|I∧z|` and `|z|`; from them vigilance and choice follow side by side,
//! and no category is ever visited twice. Choices are compared by cross-multiplying, with no divider.

use crate::Label;

/// Features of an input.
pub const FEATURES: usize = 15;
/// The feature value that stands for 1.
pub const ONE: u8 = u8::MAX;
/// `|I|`, the same for every complement-coded input.
pub const WHOLE: u16 = FEATURES as u16 * ONE as u16;
/// Categories age by one for this many inputs, up to 255.
pub const INPUTS_PER_AGE: u8 = 8;
/// A new category starts this old, so that one seen once goes before one seen again.
pub const FIRST_AGE: u8 = 32;

/// The constants of a network, in units of `1 / ONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// How many categories it can hold.
    pub categories: u8,
    /// `ρ|I|`.
    pub least_match: u16,
    /// α.
    pub choice: u16,
    /// β is `2^-learning_shift`; a new category learns at once.
    pub learning_shift: u8,
}

/// What the network made of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resonance {
    /// The category that learnt it.
    pub category: u8,
    /// No category passed vigilance, so this one was made for it.
    pub fresh: bool,
    /// What the category has been taught.
    pub label: Option<Label>,
    /// The best `|I∧z|` among the categories taught as normal; 0 if there are none.
    pub normal_match: u16,
    /// The same for ventricular.
    pub ventricular_match: u16,
}

/// A Fuzzy ART network whose categories can be taught a label.
///
/// When all categories are in use, a new one replaces the oldest: the one that has gone longest
/// without a member. Taught categories are spared, as long as they take up no more than three
/// quarters of the places.
///
/// ```
/// use purkinje_model::beats::classifier::art::{FuzzyArt, Params};
///
/// let params = Params { categories: 4, least_match: 3600, choice: 26, learning_shift: 0 };
/// let mut art = FuzzyArt::new(&params);
/// let categories = [10, 200, 14].map(|level| art.present([level; 15]).category);
/// assert_eq!(categories, [0, 1, 0]);
/// ```
#[derive(Clone, Debug)]
pub struct FuzzyArt {
    params: Params,
    categories: Vec<Category>,
    latest: Option<Latest>,
    inputs: u8,
    /// How many categories had a label during the latest search.
    taught: usize,
}

#[derive(Clone, Debug)]
struct Category {
    /// For each feature and its complement.
    weights: [[u8; 2]; FEATURES],
    label: Option<Label>,
    age: u8,
}

#[derive(Clone, Copy, Debug)]
struct Latest {
    input: [[u8; 2]; FEATURES],
    category: usize,
    /// Where a new category would go.
    vacancy: usize,
}

impl FuzzyArt {
    /// A network with no categories.
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            categories: Vec::new(),
            latest: None,
            inputs: 0,
            taught: 0,
        }
    }

    /// Finds the input's category, and learns the input.
    pub fn present(&mut self, features: [u8; FEATURES]) -> Resonance {
        let input = features.map(|feature| [feature, ONE - feature]);
        let vacancy = self.vacancy();
        (self.inputs, self.taught) = ((self.inputs + 1) % INPUTS_PER_AGE, 0);
        let mut winner = None;
        let (mut best_match, mut best_size) = (0, 0);
        let (mut normal_match, mut ventricular_match) = (0, 0);
        for (index, category) in self.categories.iter_mut().enumerate() {
            let pairs = category.weights.as_flattened().iter();
            let pairs = pairs.zip(input.as_flattened());
            let (matched, size) = pairs.fold((0, self.params.choice), |sums, (&z, &i)| {
                (sums.0 + u16::from(z.min(i)), sums.1 + u16::from(z))
            });
            let product = |a: u16, b: u16| u32::from(a) * u32::from(b);
            let chosen = product(matched, best_size) > product(best_match, size);
            if matched >= self.params.least_match && (chosen || winner.is_none()) {
                (winner, best_match, best_size) = (Some(index), matched, size);
            }
            match category.label {
                Some(Label::Normal) => normal_match = matched.max(normal_match),
                Some(Label::Ventricular) => ventricular_match = matched.max(ventricular_match),
                _ => {}
            }
            self.taught += usize::from(category.label.is_some());
            category.age = category.age.saturating_add(u8::from(self.inputs == 0));
        }
        match winner {
            Some(index) => self.categories[index].learn(&input, self.params.learning_shift),
            None => self.commit(vacancy, input),
        }
        let category = winner.unwrap_or(vacancy);
        self.latest = Some(Latest {
            input,
            category,
            vacancy,
        });
        Resonance {
            category: category as u8,
            fresh: winner.is_none(),
            label: self.categories[category].label,
            normal_match,
            ventricular_match,
        }
    }

    /// Labels the latest input's category. If that already has the opposite label, the input gets a
    /// category of its own. `Unknown` never replaces another label.
    pub fn teach(&mut self, label: Label) {
        let Some(mut latest) = self.latest else {
            return;
        };
        match self.categories[latest.category].label {
            None | Some(Label::Unknown) => {}
            Some(known) if known == label || label == Label::Unknown => return,
            Some(_) => {
                self.commit(latest.vacancy, latest.input);
                latest.category = latest.vacancy;
            }
        }
        self.categories[latest.category].label = Some(label);
        self.latest = Some(latest);
    }

    fn vacancy(&self) -> usize {
        let places = usize::from(self.params.categories);
        if self.categories.len() < places {
            return self.categories.len();
        }
        let spare_taught = self.taught <= places * 3 / 4;
        let claim = |&index: &usize| {
            let category = &self.categories[index];
            (spare_taught && category.label.is_none(), category.age)
        };
        (0..places).max_by_key(claim).unwrap_or(0)
    }

    fn commit(&mut self, index: usize, weights: [[u8; 2]; FEATURES]) {
        let category = Category {
            weights,
            label: None,
            age: FIRST_AGE,
        };
        match self.categories.get_mut(index) {
            Some(old) => *old = category,
            None => self.categories.push(category),
        }
    }
}

impl Category {
    /// `z ← β(I∧z) + (1 − β)z`, rounded down.
    fn learn(&mut self, input: &[[u8; 2]; FEATURES], shift: u8) {
        let weights = self.weights.as_flattened_mut().iter_mut();
        for (z, &i) in weights.zip(input.as_flattened()) {
            let excess = i16::from(i.min(*z)) - i16::from(*z);
            *z = z.wrapping_add_signed((excess >> shift) as i8);
        }
        self.age = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn network(categories: u8) -> FuzzyArt {
        FuzzyArt::new(&Params {
            categories,
            least_match: WHOLE - 10 * FEATURES as u16,
            choice: 26,
            learning_shift: 0,
        })
    }

    fn present<const N: usize>(art: &mut FuzzyArt, levels: [u8; N]) -> [u8; N] {
        levels.map(|level| art.present([level; FEATURES]).category)
    }

    #[test]
    fn vigilance_bounds_a_box_and_choice_prefers_the_one_that_grows_least() {
        let categories = present(&mut network(4), [100, 110, 111, 108, 112]);
        assert_eq!(categories, [0, 0, 1, 0, 1]);
        assert_eq!(present(&mut network(4), [100, 115, 107, 109]), [0, 1, 0, 0]);
    }

    #[test]
    fn when_full_the_stalest_untaught_category_goes() {
        let mut art = network(3);
        present(&mut art, [0]);
        art.teach(Label::Ventricular);
        present(&mut art, [50, 100, 100]);
        assert_eq!(present(&mut art, [150, 200, 100, 0]), [1, 1, 2, 0]);
    }

    #[test]
    fn a_contradiction_splits_a_category() {
        let mut art = network(4);
        for (level, label) in [(100, Label::Normal), (109, Label::Ventricular)] {
            assert_eq!(present(&mut art, [level]), [0]);
            art.teach(label);
        }
        let labels = [100, 109].map(|level| art.present([level; FEATURES]).label);
        assert_eq!(labels, [Some(Label::Normal), Some(Label::Ventricular)]);
    }
}
