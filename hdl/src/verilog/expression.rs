//! Writes expressions so that both sides of every operator are equally wide.

use super::program::Expr;
use super::scope::{Role, Scope, mask};

/// The width of an expression of nothing but numbers.
const PLAIN_WIDTH: usize = 32;

/// An expression's text, and its outermost operator if it has one.
pub(super) struct Code(pub String, Option<&'static str>);

impl Code {
    fn atom(text: String) -> Self {
        Self(text, None)
    }

    /// The text as the left operand of `operator`.
    pub fn before(self, operator: &str) -> String {
        match self.1 {
            Some(own) if own != operator || is_comparison(own) => format!("({})", self.0),
            _ => self.0,
        }
    }

    fn with(self, operator: &'static str, other: Self) -> Self {
        let (left, right) = (self.before(operator), other.before(""));
        Self(format!("{left} {operator} {right}"), Some(operator))
    }
}

pub(super) fn number(width: usize, value: u128) -> String {
    match value & mask(width) {
        value if width == 1 => format!("1'b{value}"),
        value @ ..256 => format!("{width}'d{value}"),
        value => format!("{width}'h{value:x}"),
    }
}

fn is_comparison(operator: &str) -> bool {
    matches!(operator, "==" | "!=" | "<" | "<=" | ">" | ">=")
}

/// A signed value is exact: it has its sign in every bit above its width.
fn is_signed(value: &Expr) -> bool {
    match value {
        Expr::Signed(_) => true,
        Expr::Binary(left, "+" | "-" | "*" | "<<", _) | Expr::Unary("-", left) => is_signed(left),
        _ => false,
    }
}

impl Scope {
    /// The bits that `value` has in Rust; `None` for a bare number.
    pub fn width(&self, value: &Expr) -> Option<usize> {
        match value {
            Expr::Number(_) => None,
            Expr::Net(net) => Some(self.nets[*net].width),
            Expr::Slice(.., width) | Expr::Select(.., width) => Some(*width),
            Expr::Signed(value) | Expr::Unary("~" | "-", value) => self.width(value),
            Expr::Binary(value, "<<" | ">>", _) => self.width(value),
            Expr::Unary(..) => Some(1),
            Expr::Binary(_, operator, _) if is_comparison(operator) => Some(1),
            Expr::Binary(left, "*", right) => Some(self.width(left)? + self.width(right)?),
            Expr::Binary(left, _, right) => self.width(left).max(self.width(right)),
        }
    }

    /// The bits that hold a signed `value` whatever its operands are.
    pub fn exact_width(&self, value: &Expr) -> usize {
        match value {
            Expr::Binary(left, operator, right) if is_signed(value) => {
                let (own, other) = (self.exact_width(left), self.exact_width(right));
                match (*operator, self.constant(right)) {
                    ("*", _) => own + other,
                    ("<<", by) => own + by.map_or(u64::BITS as usize, |by| by as usize),
                    _ => own.max(other) + 1,
                }
            }
            _ => self.width(value).unwrap_or(PLAIN_WIDTH),
        }
    }

    /// The value, if the design fixes it.
    pub fn constant(&self, value: &Expr) -> Option<u128> {
        let ones = mask(self.width(value).unwrap_or(PLAIN_WIDTH));
        match value {
            Expr::Number(number) => Some(*number),
            Expr::Net(net) => Some(self.nets[*net].fixed)
                .and_then(|(known, bits)| (known & ones == ones).then_some(bits & ones)),
            Expr::Slice(whole, low, _) => match **whole {
                Expr::Net(net) => Some(self.nets[net].fixed).and_then(|(known, bits)| {
                    let known = known | !mask(self.nets[net].stored);
                    (known >> low & ones == ones).then_some(bits >> low & ones)
                }),
                _ => Some(self.constant(whole)? >> low & ones),
            },
            Expr::Unary("~", value) => Some(!self.constant(value)? & ones),
            Expr::Unary("|", value) => Some((self.constant(value)? != 0).into()),
            Expr::Binary(left, operator, right) => {
                let top = self.width(left).max(self.width(right)).map(mask);
                let unsigned = !is_signed(left) && !is_signed(right);
                match (self.constant(left), *operator, self.constant(right)) {
                    (Some(a), "&", Some(b)) => Some(a & b),
                    (Some(a), "|", Some(b)) => Some(a | b),
                    (Some(0), "&", _) | (_, "&", Some(0)) => Some(0),
                    (a, "|", b) if a == top || b == top => top,
                    (_, "<", Some(0)) | (Some(0), ">", _) if unsigned => Some(0),
                    (_, ">=", Some(0)) | (Some(0), "<=", _) if unsigned => Some(1),
                    (_, ">", end) | (end, "<", _) if unsigned && end == top => top.and(Some(0)),
                    (_, "<=", end) | (end, ">=", _) if unsigned && end == top => top.and(Some(1)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// `value` at its own width.
    pub fn whole(&mut self, value: &Expr) -> Code {
        self.write(value, 0, self.width(value).unwrap_or(PLAIN_WIDTH))
    }

    /// Exactly `width` bits of `value`, from `low` up.
    pub fn write(&mut self, value: &Expr, low: usize, width: usize) -> Code {
        let own = match value {
            Expr::Net(net) => self.nets[*net].stored,
            _ => self.width(value).unwrap_or(low + width),
        };
        let is_exact_sum = is_signed(value) && matches!(value, Expr::Binary(..));
        if low + width > own && !is_exact_sum {
            return self.extend(value, own, low, width);
        }
        match value {
            Expr::Number(value) => Code::atom(number(width, value >> low)),
            Expr::Net(net) => {
                self.nets[*net].read |= mask(width) << low;
                Code::atom(self.nets[*net].bits(low, width))
            }
            Expr::Signed(value) => self.write(value, low, width),
            Expr::Slice(value, start, _) => self.write(value, start + low, width),
            Expr::Select(whole, start, _) if width == own => {
                let bits = self.width(whole).unwrap_or(PLAIN_WIDTH);
                let named = match **whole {
                    Expr::Net(net) if self.nets[net].stored == bits => Expr::Net(net),
                    _ => self.intermediate("value", bits, Role::Hoisted(*whole.clone())),
                };
                let start = self.write(start, 0, crate::primitives::width_of(bits - 1));
                let start = start.before("");
                Code::atom(format!("{}[{start} +: {width}]", self.whole(&named).0))
            }
            Expr::Unary("~", value) => unary("~", self.write(value, low, width)),
            Expr::Unary("-", value) if low == 0 => unary("-", self.write(value, 0, width)),
            Expr::Unary(reduction @ ("&" | "|" | "^"), value) => {
                unary(reduction, self.whole(value))
            }
            Expr::Binary(left, operator, right) if is_comparison(operator) => {
                if let Some(answer) = self.constant(value) {
                    return Code::atom(number(1, answer));
                }
                let plain = |side: &Expr| !is_signed(side) && self.width(side).is_some();
                let width = match (&**left, *operator, &**right) {
                    (&Expr::Net(net), "==" | "!=", &Expr::Number(number)) => {
                        Some(self.nets[net].stored.max((number | 1).ilog2() as usize + 1))
                    }
                    // `to_bits` has made the signed side like the other.
                    _ if plain(left) && is_signed(right) => self.width(left),
                    _ if plain(right) && is_signed(left) => self.width(right),
                    _ => self.width(left).max(self.width(right)),
                };
                let signed = (is_signed(left) || is_signed(right)) && !plain(left) && !plain(right);
                let [left, right] = [left, right].map(|side| {
                    let code = self.write(side, 0, width.unwrap_or(PLAIN_WIDTH));
                    match signed {
                        true => Code::atom(format!("$signed({})", code.0)),
                        false => code,
                    }
                });
                left.with(operator, right)
            }
            Expr::Binary(left, "*", right) => {
                let product = self.product(left, right, low + width);
                self.write(&product, low, width)
            }
            Expr::Binary(left, shift @ ("<<" | ">>"), by)
                if low == 0 && (*shift == "<<" || width == own) =>
            {
                let by = match **by {
                    Expr::Number(by) => Code::atom(by.to_string()),
                    _ => self.whole(by),
                };
                self.write(left, 0, width).with(shift, by)
            }
            Expr::Binary(left, operator, right)
                if matches!((*operator, low), ("&" | "|" | "^", _) | ("+" | "-", 0)) =>
            {
                let left = self.write(left, low, width);
                left.with(operator, self.write(right, low, width))
            }
            _ => {
                let role = Role::Hoisted(value.clone());
                let named = self.intermediate("value", own.max(low + width), role);
                self.write(&named, low, width)
            }
        }
    }

    /// Bits of `value` that reach above its `own`, where it has its sign or zeros.
    fn extend(&mut self, value: &Expr, own: usize, low: usize, width: usize) -> Code {
        let kept = own.saturating_sub(low);
        let above = match (is_signed(value), width - kept) {
            (false, added) => number(added, 0),
            (true, 1) => self.write(value, own - 1, 1).0,
            (true, added) => format!("{{{added}{{{}}}}}", self.write(value, own - 1, 1).0),
        };
        Code::atom(match kept {
            0 => above,
            _ => format!("{{{above}, {}}}", self.write(value, low, kept).0),
        })
    }

    /// The low `width` bits of a product: shifts, if a factor is a constant with at most two ones.
    fn product(&mut self, left: &Expr, right: &Expr, width: usize) -> Expr {
        let signed = |factor: &Expr| match is_signed(factor) {
            true => factor.clone(),
            false => {
                let bits = self.width(factor).unwrap_or(PLAIN_WIDTH) + 1;
                Expr::Signed(Expr::Slice(factor.clone().into(), 0, bits).into())
            }
        };
        let (left, right) = (signed(left), signed(right));
        for (factor, other) in [(&right, &left), (&left, &right)] {
            if let Expr::Signed(bits) = factor
                && let (Some(value), Some(own)) = (self.constant(bits), self.width(bits))
                && value.count_ones() <= 2
                && value >> (own - 1) == 0
            {
                let ones = (0..own as u128).filter(|bit| value >> bit & 1 == 1);
                let shifted = ones.map(|bit| other.clone().with("<<", Expr::Number(bit)));
                let sum = shifted.reduce(|a, b| a.with("+", b));
                return sum.unwrap_or(Expr::Number(0));
            }
        }
        let width = width.min(self.exact_width(&left) + self.exact_width(&right));
        let named = self.intermediate("product", width, Role::Product(left, right));
        Expr::Signed(named.into())
    }
}

fn unary(operator: &'static str, value: Code) -> Code {
    // `a & &b` and `~&b` are other operators, so a reduction is always bracketed as an operand.
    let text = match value.0.starts_with('~') {
        true => format!("{operator}({})", value.0),
        false => format!("{operator}{}", value.before("")),
    };
    Code(text, (operator != "~").then_some("reduction"))
}
