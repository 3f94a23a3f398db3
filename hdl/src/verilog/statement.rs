//! Writes the assignments to one signal as one statement.

use super::module::indent;
use super::program::{Expr, Step, is_complete};
use super::scope::Scope;

impl Scope {
    /// `steps` as one continuous assignment.
    pub fn assignment(&mut self, steps: &[Step], name: &str, width: usize) -> String {
        let mut choices = Vec::new();
        priorities(steps, None, &mut choices);
        let last = choices.pop().map_or(Expr::Number(0), |(_, value)| value);
        let mut lines = Vec::new();
        for (condition, value) in choices {
            let condition = self.write(&condition.unwrap_or(Expr::Number(1)), 0, 1);
            let value = self.write(&value, 0, width);
            lines.push(format!("{} ? {}", condition.before(""), value.before("")));
        }
        lines.push(self.write(&last, 0, width).0);
        format!("assign {name} = {};\n", lines.join("\n    : "))
    }

    /// `steps` as one clocked statement.
    pub fn statement(&mut self, steps: &[Step], name: &str, width: usize) -> String {
        let lines: Vec<_> = steps
            .iter()
            .map(|step| self.step(step, name, width))
            .collect();
        match steps {
            [] => "begin end".into(),
            [Step::Set(_)] => lines.concat(),
            _ => format!("begin\n{}end", indent(&lines.join("\n"))),
        }
    }

    fn step(&mut self, step: &Step, name: &str, width: usize) -> String {
        let (subject, arms) = match step {
            Step::Set(value) => {
                return format!("{name} <= {};", self.write(value, 0, width).0);
            }
            Step::Choice(subject, arms) => (subject, arms),
        };
        let bits = subject.as_ref().and_then(|subject| self.width(subject));
        let mut lines = Vec::new();
        for (condition, body) in arms {
            let code = condition
                .as_ref()
                .map(|c| self.write(c, 0, bits.unwrap_or(1)).0);
            let body = self.statement(body, name, width);
            lines.push(match (subject, code) {
                (None, Some(condition)) => format!("if ({condition}) {body}"),
                (None, None) => body,
                (Some(_), label) => format!("{}: {body}", label.unwrap_or("default".into())),
            });
        }
        let Some(subject) = subject else {
            return lines.join("\nelse ");
        };
        if arms.iter().all(|(label, _)| label.is_some()) {
            lines.push("default: ;".into());
        }
        let subject = self.whole(subject).0;
        format!("case ({subject})\n{}endcase", indent(&lines.join("\n")))
    }
}

/// Lists the values that `steps` may give, each with its condition. The first that holds wins.
fn priorities(steps: &[Step], outer: Option<Expr>, list: &mut Vec<(Option<Expr>, Expr)>) {
    let and = |a: &Option<Expr>, b: Expr| Some(a.clone().map_or(b.clone(), |a| a.with("&", b)));
    for step in steps.iter().rev() {
        let (subject, arms) = match step {
            Step::Set(value) => return list.push((outer, value.clone())),
            Step::Choice(subject, arms) => (subject, arms),
        };
        let has_otherwise = arms.iter().any(|(condition, _)| condition.is_none());
        let mut reached = outer.clone();
        for (condition, body) in arms {
            let Some(mut condition) = condition.clone() else {
                priorities(body, reached.clone(), list);
                break;
            };
            if let Some(subject) = subject {
                condition = subject.clone().with("==", condition);
            }
            priorities(body, and(&reached, condition.clone()), list);
            if !is_complete(body) && (subject.is_none() || has_otherwise) {
                reached = and(&reached, Expr::Unary("~", condition.into()));
            }
        }
    }
}
