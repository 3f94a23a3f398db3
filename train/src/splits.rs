//! Which public records are kept for testing. Nothing is fitted to them or chosen on them.

/// The MIT-BIH training patients.
pub const DS1: [&str; 22] = [
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122", "124", "201",
    "203", "205", "207", "208", "209", "215", "220", "223", "230",
];
/// The MIT-BIH test patients.
pub const DS2: [&str; 22] = [
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210", "212", "213",
    "214", "219", "221", "222", "228", "231", "232", "233", "234",
];
/// Those of them whose P waves are marked, in `.pwave` files.
pub const DS2_WITH_P: [&str; 6] = ["100", "103", "117", "214", "222", "231"];
/// The paced MIT-BIH records, which are used for training.
pub const PACED: [&str; 4] = ["102", "104", "107", "217"];
/// The Noise Stress Test records with electrode motion at 6 dB.
pub const NOISE_6_DB: [&str; 2] = ["118e06", "119e06"];
/// The same at 12 dB.
pub const NOISE_12_DB: [&str; 2] = ["118e12", "119e12"];
/// The LUDB test records.
pub const LUDB_TEST: std::ops::RangeInclusive<u32> = 121..=150;
/// The TELE test records.
pub const TELE_TEST: std::ops::RangeInclusive<u32> = 81..=125;
/// Every third record of [`QT_TRAINING`] and these together, in byte order of their names, not
/// counting the four excerpts of MIT-BIH patients.
pub const QT_TEST: [&str; 15] = [
    "sel15814", "sel16483", "sel17152", "sel307", "sel33", "sel38", "sel43", "sel48", "sele0104",
    "sele0112", "sele0124", "sele0166", "sele0303", "sele0509", "sele0609",
];
/// The QT Database records that the built-in designs were fitted to, and `sele0126`, which is left out:
/// it is the patient of the test record `sele0124`.
pub const QT_TRAINING: [&str; 36] = [
    "sel102", "sel104", "sel114", "sel14157", "sel14172", "sel16273", "sel16420", "sel16786",
    "sel16795", "sel230", "sel30", "sel301", "sel308", "sel31", "sel34", "sel35", "sel39", "sel40",
    "sel44", "sel45", "sel49", "sel50", "sele0106", "sele0107", "sele0114", "sele0116", "sele0126",
    "sele0129", "sele0170", "sele0203", "sele0405", "sele0406", "sele0603", "sele0604", "sele0612",
    "sele0704",
];

/// Whether a public record called `name` and sampled at `fs` is kept for testing. For a record that may
/// be anyone's, use [`is_test_signal`].
///
/// The rate tells the databases apart, whatever their folders are called.
///
/// ```
/// use purkinje_train::splits::is_test;
///
/// assert!(is_test("100", 360.0)); // MIT-BIH
/// assert!(!is_test("100", 500.0)); // LUDB
/// assert!(is_test("sel100", 250.0)); // The QT Database's excerpt of that MIT-BIH patient
/// ```
pub fn is_test(name: &str, fs: f64) -> bool {
    match fs.round() as u32 {
        360 => {
            DS2.contains(&name)
                || name == "em"
                || name.starts_with("118e")
                || name.starts_with("119e")
        }
        250 => {
            QT_TEST.contains(&name)
                || name == "sele0126"
                || name
                    .strip_prefix("sel")
                    .is_some_and(|rest| DS2.contains(&rest))
        }
        500 => name.parse().is_ok_and(|number| LUDB_TEST.contains(&number)),
        _ => false,
    }
}

/// The samples in each MIT-BIH and Noise Stress Test record.
const MIT_BIH_SAMPLES: usize = 650_000;

/// Whether the record whose first signal is `millivolts` is one of the public test records.
///
/// Those that the project's figures come from are known by their content, under any name. For their
/// relatives the name must do, where no one else would choose it or the length agrees too.
pub fn is_test_signal(name: &str, fs: f64, millivolts: &[f32]) -> bool {
    let print = format!("{:08x}", fingerprint(millivolts));
    let mut known = include_str!("test_records.txt").lines();
    let telling = name.starts_with("sel") || millivolts.len() == MIT_BIH_SAMPLES;
    known.any(|line| line.starts_with(&print)) || telling && is_test(name, fs)
}

/// FNV-1a over the samples in whole microvolts.
fn fingerprint(millivolts: &[f32]) -> u32 {
    let microvolts = millivolts.iter().map(|x| (x * 1000.0).round() as i32);
    let bytes = microvolts.flat_map(i32::to_le_bytes);
    bytes.fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_training_record_is_a_test_record() {
        assert!(!DS1.iter().chain(&PACED).any(|name| is_test(name, 360.0)));
        let left_out = QT_TRAINING.iter().filter(|name| is_test(name, 250.0));
        assert!(left_out.eq(&["sele0126"]));
        assert!(
            DS2.iter()
                .chain(&NOISE_6_DB)
                .chain(&NOISE_12_DB)
                .all(|name| is_test(name, 360.0))
        );
        assert_eq!(
            (1..=150).filter(|n| is_test(&n.to_string(), 500.0)).count(),
            30
        );
    }

    #[test]
    fn a_name_alone_does_not_make_a_test_record() {
        let own = [0.5; 5000];
        assert!(!is_test_signal("121", 500.0, &own) && !is_test_signal("100", 360.0, &own));
        assert!(is_test_signal("100", 360.0, &vec![0.5; MIT_BIH_SAMPLES]));
        assert!(is_test_signal("sel100", 250.0, &own));
    }

    #[test]
    fn the_qt_test_records_follow_their_rule() {
        let mut all = [&QT_TRAINING[..], &QT_TEST].concat();
        all.retain(|name| !DS1.contains(&&name[3..]) && !PACED.contains(&&name[3..]));
        all.sort_unstable();
        assert!(all.iter().skip(2).step_by(3).eq(&QT_TEST));
    }
}
