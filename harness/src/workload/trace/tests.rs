//! Traces as programs and spreadsheets save them.

use super::*;

const CLEAN: &str = "op,key,value_size\nget,a,\nset,\"b,c\",1024\ndelete,a,0\n";

#[test]
fn a_trace_is_the_same_however_it_was_saved() {
    let clean = Trace::parse(CLEAN).unwrap();
    assert_eq!(clean.keys, ["a", "b,c"]);
    let requests = clean.requests.iter().map(|each| (each.operation(), each.key, each.bytes()));
    let expected =
        [(Operation::Get, 0, 8), (Operation::Insert, 1, 1024), (Operation::Remove, 0, 8)];
    assert_eq!(requests.collect::<Vec<_>>(), expected);
    for saved in [
        "sep=;\nKey;Operation;Value Size;\na;GET;;\n;;;\nb,c;Set;1.024,00;\na;Delete;0;\n",
        "Log by key and operation\n\nop\tnote\tkey\tsize\ngets\t\"x\ny\"\ta\ninsert\t\tb,c\t1 024\nremove\t\ta\t-\n",
        "op | key | bytes\nget | a |\nop | key | bytes\nset | b,c | 1.024E+03\ndelete | a | 0.0\n",
        "op   key  value_size\nget  a\nset  b,c  1,024\ndelete a 0\n",
        "0,a,1,0,7,get,0\n0,b,c,3,1024,7,set,60\n1,a,1,0,7,delete,0\n",
        "cluster 1;;\n0;a;1;0;7;GET;0;\n0;b,c;3;1024;7;SET;60;\n\n1;a;1;0;7;DELETE;0;\n",
    ] {
        assert_eq!(Trace::parse(saved).as_ref(), Ok(&clean), "{saved}");
    }
}

#[test]
fn memcacheds_operations_are_conditional_as_they_are_there() {
    let words = "get gets set add replace cas append prepend incr decr delete";
    let lines: String = words.split(' ').map(|word| format!("{word},{word}\n")).collect();
    let trace = Trace::parse(&format!("op,key\n{lines}")).unwrap();
    assert_eq!(trace.counts, [2, 1, 1, 6, 0, 1]);
    let present: Vec<_> = trace.prefill().map(|(index, _)| index).collect();
    assert_eq!(present, [0, 1, 4, 5, 6, 7, 8, 9, 10]);
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    for (text, message) in [
        ("title\nop,key\n\n\nget,a\n\ngte,b\n", ", line 7: \"gte\" is no operation"),
        ("0,a,1,0,7,touch,0\n", ", line 1: \"touch\" is no operation"),
        ("0,a,1,0,7,get,0\n0,a,1\n", ", line 2: it has 3 fields"),
        ("0,a,1,0,7,get\n0,a,1,0,7,get,0\n", ", line 1: it has 6 fields"),
        ("op,key\nget,\n", ", line 2: the key is missing"),
        ("op,key\nget,a,b\n", ", line 2: it has 3 fields and the header has 2"),
        ("op,key,note\nget,a,\"x\nget,b,y\n", ", line 2: a quotation mark is never closed"),
        ("op,key,size\nset,a,1.5\n", ", line 2: the value size \"1.5\""),
        ("op,key,size\nset,a,-1\n", ", line 2: the value size \"-1\""),
        ("op,key,size\nset,a,1048577\n", ", line 2: the value size"),
        ("op,key,key\nget,a,b\n", ", line 1: two columns"),
        ("op,key\n", " has no operations"),
        ("get,a\nset,b\n", " is no trace"),
        ("", " is no trace"),
    ] {
        let found = Trace::parse(text).unwrap_err();
        assert!(found.starts_with(message), "{text:?}: {found}");
    }
}

#[test]
fn a_line_takes_eight_bytes() {
    assert_eq!(size_of::<Request>(), 8);
}
