//! Boards, projects and the tool flows.

mod boards;
#[cfg(unix)]
mod flows;
#[cfg(unix)]
mod programmers;
mod projects;
#[cfg(unix)]
mod stand_in;
