use crate::sandbox::Sandbox;

#[test]
fn a_chain_of_conversions_keeps_every_sample() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "Lead II\n-145\n1200\n35\n0\n");
    sandbox.run("convert a.txt --fs 500 --unit uV -o b.edf");
    sandbox.run("convert b.edf -o c");
    sandbox.run("convert c -o d.data --format csv --seconds 0.006");
    assert_eq!(
        sandbox.read("d.data"),
        "time_s,Lead II_mV\n0.000000,-0.145\n0.002000,1.2\n0.004000,0.035\n"
    );
}

#[test]
fn a_record_is_never_written_over_itself() {
    let sandbox = Sandbox::new();
    sandbox.run("convert demo --seconds 1 -o r.hea");
    let header = sandbox.read("r.hea");
    sandbox.refuses("convert r -o ./r.dat", "a file being read");
    assert_eq!(sandbox.read("r.hea"), header);
}

#[test]
fn a_lead_name_cannot_become_a_spreadsheet_formula() {
    let sandbox = Sandbox::new();
    sandbox.write("r.hea", "r 1 250 1\nr.dat 80 1 0 0 0 0 0 =1+1\n");
    sandbox.write("r.dat", [130]);
    assert_eq!(sandbox.run("convert r"), "time_s,'=1+1_mV\n0.000000,2\n");
}
