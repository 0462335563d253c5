//! Traces as programs and spreadsheets save them.

use super::*;
use crate::workload::Workload;

const CLEAN: &str = "op,key,value_size\nget,a,\nset,\"b,c\",1024\ndelete,a,0\n";
/// What each of YCSB's threads prints first.
const BANNER: &str =
    "***************** properties *****************\n\"threadcount\"=\"300\"\n*******\n";

/// `flags` are the items of `--trace-columns`, then perhaps a space and those of `--trace-ops`.
fn read(text: &str, flags: &str) -> Result<(Trace, Vec<String>), String> {
    let (columns, words) = flags.split_once(' ').unwrap_or((flags, ""));
    let columns: Vec<_> =
        columns.split_terminator(',').map(Choice::parse).collect::<Result<_, _>>()?;
    let words: Vec<_> =
        words.split_terminator(',').map(Meaning::parse).collect::<Result<_, _>>()?;
    Trace::parse(text, TraceFlags { columns: &columns, words: &words })
}

fn parse(text: &str) -> Result<Trace, String> {
    Ok(read(text, "")?.0)
}

/// Returns each operation's first letter with its key, and the notes.
fn replayed(text: &str, flags: &str) -> (String, String) {
    let (trace, notes) = read(text, flags).unwrap_or_else(|problem| panic!("{text:?}{problem}"));
    let shown = |each: &Request| {
        format!(
            "{}:{}",
            &Operation::NAMES[each.operation as usize][..1],
            trace.keys[each.key as usize]
        )
    };
    (Vec::from_iter(trace.requests.iter().map(shown)).join(" "), notes.join("\n"))
}

#[test]
fn every_line_is_replayed_or_counted_in_a_note() {
    let remarks = |count| format!("has {count} left out as a title");
    for (text, flags, operations, note) in [
        ("op,key,op_count\nget,a,2\nput,b,\ndel,a,1\n", "", "g:a g:a i:b r:a", ""),
        (
            "op,key,op_count\nget,a,0\nLease-Set,b,1\n",
            "",
            "i:b",
            "1 line left out for a count of 0",
        ),
        ("op,key,op_count\nget,a,2\n", "count=none", "g:a", ""),
        ("op,key,count\nget,a,2\n", "", "g:a", "add --trace-columns count=3"),
        (
            "0,a,1,9,7,set,-1\n0,b,1,9,7,set,never\n0,c,1,9,7,set,\n0,a,1,9,7,get,0\n",
            "",
            "i:a i:b i:c g:a",
            "",
        ),
        ("0,c,1,9,7,set,\n", "", "i:c", ""),
        ("get,a\nop,key\nset,b\n", "", "g:a i:b", "1 line of operations above its header"),
        (
            "Log \"A\nop,key\nget,a\n# pause\nop,key\nset,b\n\nTotal,2\nMade by a tool\n",
            "",
            "g:a i:b",
            &remarks("5 lines"),
        ),
        ("t,id,ks,vs,c,cmd,ttl\n0,a,1,9,7,get,0\n(1 row)\n", "", "g:a", &remarks("2 lines")),
        ("t,key,ks,vs,c,cmd,expiry\n0,a,0,9,7,get,0\n", "", "g:a", &remarks("1 line")),
        (
            "a \"x\"\nb \"y y\nc \"z\nd \"\" \"z\"\ne \"w\n",
            "key=1",
            "g:a g:b g:c g:d g:e",
            "3 lines cut short",
        ),
        ("op,key,note\nget,a,\"x\nget,b,y\n", "", "g:a g:b", "1 line cut short"),
        (
            "op,key,note\nget,a,\"x\nsay \"y\" z\"\nset,b,\n",
            "",
            "g:a i:b",
            "part of a quoted field",
        ),
        ("{\"k\":1}\n{\"k\":2}\n", "", "g:{\"k\":1} g:{\"k\":2}", "names no operations"),
        ("[1] get a\n[2] set b\n", "op=2,key=3", "g:a i:b", ""),
        (&format!("{}READ t a [ f ]\n", BANNER.repeat(300)), "", "g:a", &remarks("900 lines")),
        (&format!("{BANNER}DELETE usertable a\n"), "", "r:a", &remarks("3 lines")),
        ("key,op\nTotal,get\n# a,get\nTotal,get\n", "", "g:Total g:# a g:Total", ""),
        (
            "op,key,note\nget,a,\"x\nget,b,\"\nset,c,\n",
            "",
            "g:a i:c",
            "1 line read as part of a quoted field",
        ),
        (
            "op,key\nSCAN,a\nÜb,b\nget,c\n",
            " scan=skip,üB=SET,get=del",
            "i:b r:c",
            "1 line left out by --trace-ops",
        ),
        ("key\na\nkey\n/\nNew York\n", "", "g:a g:key g:/ g:New York", "names no operations"),
        ("Blocks of disk 1\n7\n8\n7\n", "", "g:7 g:8 g:7", &remarks("1 line")),
        ("time,key\n1,a\n", "", "g:a", "op=N, with its number: 1 (time: \"1\")"),
        ("when;url\n1;/a\n2;/b\n", "key=2", "g:/a g:/b", "a lookup on each of 2 lines"),
        ("ann,/a\nbob,/b\n", "key=2", "g:/a g:/b", "a lookup on each of 2 lines"),
        ("a\nb,100\nc,100\n", "key=1,size=2", "g:a g:b g:c", "names no operations"),
        (
            "Block ID\tKind\tN\n7\tR\t2\n8\tw\t1\n",
            "KEY=block_id,op=kind,count=3 r=read,W=write",
            "g:7 g:7 i:8",
            "",
        ),
        (
            "h - \"GET /a\" 200 \"M (x; y, z)\"\nh - \"GET /b\" 200 \"M (x; y, z)\"\n",
            "key=3",
            "g:GET /a g:GET /b",
            "4 (\"200\"), 5 (\"M (x; y, z)\")",
        ),
        (
            "Loading\nREAD t a [ \"x ]\n1 sec: 9 operations\nDELETE t a\nSCAN t b 9 [ f ]\n",
            " scan=get",
            "g:a r:a g:b",
            &remarks("2 lines"),
        ),
    ] {
        let (found, notes) = replayed(text, flags);
        assert_eq!(found, operations, "{text:?}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{text:?}: {notes}");
    }
}

#[test]
fn what_is_not_understood_is_refused_with_the_flag_to_add() {
    for (text, flags, part) in [
        ("get,a\nset,b\n", "", "1  \"get\"\n    2  \"a\"\nAdd --trace-columns key=N,op=1"),
        ("t,op,n,a,b,id\n1,get,2,3,4,5\n", "", "6  id: \"5\"\nAdd --trace-columns key=N,op=2"),
        ("0,1,9,7,set,0\n0,a,1,9,7,get,0\n", "", "line 1: it has 6 fields"),
        ("t,cacheKey,OpType,a,b,c,d,e\n9,400,1,2,3,4,5,6\n", "", "Add --trace-columns key=2,op=3"),
        ("t,host,status,bytes,url,verb,ms\n9,h,200,5,/a,GET,3\n", "", "key=N,op=6"),
        ("9,400,1,2,3,4,5,6\n9,401,1,2,3,4,5,6\n", "", "8  \"6\"\nAdd --trace-columns key=N"),
        ("{\"key\":\"a\",\"op\":\"get\"}\n{\"key\":\"b\",\"op", "key=key", "is JSON"),
        ("{\"key\": \"a\"}\n{\"key\": \"b\"}\n", "", "is JSON"),
        ("[\n\"a\"\n]\n", "", "is JSON"),
        (BANNER, "", "has no operations"),
        ("get a\nset b\n", "", "Add --trace-columns key=N,op=1"),
        ("type,key\nR,a\n", "", "2  key: \"a\"\nAdd --trace-columns key=2,op=1"),
        ("op,id\nget,a\n", "key=3", "has no column 3. Its columns"),
        ("op,id\nget,a\n", "key=url", "has no column called \"url\". Its columns"),
        ("a\nb\n", "key=2", "has no column 2"),
        ("op,key\n2a,a\n", "", "add --trace-ops \"2a=get\""),
        ("2a,a\n28,b\n", "op=1,key=2 28=get", "line 1: \"2a\" is no operation"),
        ("READ t a [ f ]\nSCAN t b 9 [ f ]\n", "", "line 2: \"SCAN\" is no operation"),
        ("9,7,set,0\n0,a,1,9,7,get,0\n", "", "line 1: it has 4 fields"),
        ("key,op,size\na,get\nNew York,gte\n", "", "line 3: \"gte\" is no operation"),
        ("op,key\nget,a\nget b\n", "", "line 3: \"get b\" is no operation"),
        ("op,key,op_count\nget,a,1000001\n", "", "from 0 to 1000000"),
        ("op,key\nscan,a\n", " scan=skip", "has no operations; it has 1 line left out"),
        (CLEAN, "key=0", "number from 1"),
        (CLEAN, "keys=1", "did you mean `key`?"),
        (CLEAN, "key=1,key=2", "gives `key` twice"),
        (CLEAN, " a=fetch", "\"fetch\" is no operation"),
        (CLEAN, " a=get,A=set", "two meanings"),
    ] {
        let found = read(text, flags).unwrap_err();
        assert!(found.contains(part), "{text:?}, {flags}: {found}");
    }
}

#[test]
fn a_trace_is_the_same_however_it_was_saved() {
    let clean = parse(CLEAN).unwrap();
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
        "0,a,1,8,7,get,0\n0,b,c,3,1024,7,set,60\n1,a,1,0,7,delete,0\n",
        "cluster 1;;\n0;a;1;8;7;GET;0;\n0;b,c;3;1024;7;SET;60;\n\n1;a;1;0;7;DELETE;0;\n",
    ] {
        assert_eq!(parse(saved).as_ref(), Ok(&clean), "{saved}");
    }
}

#[test]
fn memcacheds_operations_are_conditional_as_they_are_there() {
    let words = "get gets set add replace cas append prepend incr decr delete";
    let lines: String = words.split(' ').map(|word| format!("{word},{word}\n")).collect();
    let trace = parse(&format!("op,key\n{lines}")).unwrap();
    assert_eq!(trace.counts, [2, 1, 1, 6, 0, 1]);
    let present: Vec<_> = trace.prefill().map(|(index, _)| index).collect();
    assert_eq!(present, [0, 1, 4, 5, 6, 7, 8, 9, 10]);
}

#[test]
fn a_key_whose_first_lookup_has_size_0_is_absent_at_the_start() {
    for text in [
        "key,op,size\na,GET,0\na,SET,40\nb,GET,40\nb,GET,0\nc,DELETE,0\nd,GET,\n",
        "0,a,1,0,7,get,0\n0,a,1,40,7,set,9\n0,b,1,40,7,get,0\n0,c,1,0,7,delete,0\n0,d,1,2,7,get,0\n",
    ] {
        let (trace, notes) = read(text, "").unwrap();
        assert_eq!(Vec::from_iter(trace.prefill()), [(1, 40), (2, 8), (3, 8)], "{text}");
        assert!(notes[0].contains("taken as a miss"), "{notes:?}");
        assert_eq!(read(text, "size=none").unwrap().0.prefill().count(), 4);
    }
}

#[test]
fn the_checksum_tells_which_key_was_missed() {
    let [first, second] = ["get,a,0\nget,b,8", "get,a,8\nget,b,0"].map(|lines| {
        Workload::of_trace("t", parse(&format!("op,key,size\n{lines}")).unwrap()).definition()
    });
    assert_ne!(first["trace"], second["trace"]);
}

#[test]
fn keys_are_padded_to_their_largest_size_and_stay_as_distinct_as_they_were() {
    let text = "key,op,key_size\n1,del,0\n10,get,4\n1,get,4\nlonger,get,2\n1,get,-1\n1,get,1e9\n";
    let (trace, notes) = read(text, "").unwrap();
    assert_eq!(trace.keys, ["1   ", "10  ", "longer"]);
    assert!(notes[0].contains("2 lines with a key size ignored"), "{notes:?}");
    assert_eq!(read(text, "key_size=none").unwrap().0.keys, ["1", "10", "longer"]);
    assert_eq!(parse("key,op,key_size,key_size\na,get,2,3\n").unwrap().keys, ["a "]);
}

#[test]
fn a_size_beyond_the_limit_is_capped_with_a_note() {
    let (trace, notes) = read("op,key,size\nset,a,1048576\nset,b,5000000000\n", "").unwrap();
    assert_eq!(Vec::from_iter(trace.requests.iter().map(|each| each.bytes())), [1 << 20; 2]);
    assert!(notes[0].contains("1 line with a size capped at the limit of 1 MiB, from line 3"));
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
        ("op,key\nget,\"a\nget,\"b\"\n", ", line 2: a quotation mark is never closed"),
        ("op,key,note,size\nget,a,\"x\nget,b,y,9\n", ", line 2: a quotation mark is never closed"),
        ("op,key,size\nset,a,1.5\n", ", line 2: the value size \"1.5\""),
        ("op,key,size\nset,a,-1\n", ", line 2: the value size \"-1\""),
        ("op,key,key\nget,a,b\n", ", line 1: two columns"),
        ("op,key\n", " has no operations"),
        ("get,a\nset,b\n", " is no trace"),
        ("", " is no trace"),
    ] {
        let found = parse(text).unwrap_err();
        assert!(found.starts_with(message), "{text:?}: {found}");
    }
}

#[test]
fn a_line_takes_eight_bytes() {
    assert_eq!(size_of::<Request>(), 8);
}
