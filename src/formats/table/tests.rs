use super::*;
use crate::formats::text::quoted;

fn matrix(text: &str) -> Result<Labelled, TableError> {
    read(text, &mut Vec::new())?.into_matrix()
}

#[test]
fn every_spelling_gives_the_same_gains() {
    let expected = Matrix::from_rows(&[[1.0, 0.0, 0.5], [0.0, -0.1, 10.0]]).unwrap();
    for text in [
        "1,0,0.5\n0,-0.1,10\n",
        "1, 0, 0.5\n\n0, -0.1, 10",
        "1;0;0,5\n0;-0,1;10\n;;\n",
        "sep=;\n1;;0,5;\n;−0,1;10;\n",
        "1\t\t50%\n\tø -20 dB\t+20 dB\n",
        "\"1\",\"0\",\"0,5\"\n\"0\",\"-0,1\",\"10\"\n",
        "# by numpy\n1.0e+00 0.0e+00 5.0e-01\n0.0e+00 -1.0e-01 1.0e+01\n",
        "  0 dB  -inf  0,5\n  0  -0,1  20 dB\n",
        "My mix, version 2\n\n1;0;0,5\n0;-0,1;10\n",
        "5.1 to stereo,,\n1,0,0.5\n0,-0.1,10\n",
        "M = [1 0 .5; 0 -.1 10];",
        "M =\n\n   1.0000        0   0.5000\n        0  -0.1000  10.0000\n",
        "array([[ 1. ,  0. ,\n 0.5],\n       [ 0. , -0.1, 10. ]], dtype=float32)",
        "M =\n\n  1.0e+01 *\n\n  Columns 1 through 2\n\n 0.1 0\n 0 -0.01\n\n  Column 3\n\n 0.05\n \
         1\n",
        "[[1,0,0.5],[0,-0.1,10]]",
        "A,Name,B,C,Note\n-,,-,-,\n1,x,0,0.5,ok\n0,y,(0.1),10,ok\n",
        "```\n1,0,0.5\n0,-0.1,10\n```",
        ",0,1,2\n0,1,0,0.5\n1,0,-0.1,10\n",
        "Output,L,R,C\n1,1,0,0.5\n2,0,-0.1,10\n",
        ",1,2,3\nA,1,0,0.5\nB,0,-0.1,10\n",
    ] {
        let found = matrix(text).unwrap_or_else(|cause| panic!("{text:?}: {cause}")).matrix;
        assert!(found.shape() == (2, 3) && found.distance(&expected) < 1e-15, "{text:?}");
    }
}

#[test]
fn labels_are_kept() {
    for text in [
        "Title\n,L,\"R, far\"\nMid,1,1\n'=Side,1,-1\n",
        "out \\ in;L;R, far\nMid;1;1\n=Side;1;-1\n",
        "L\t\"R,\nfar\"\nMid\t1\t1\n=Side\t1\t-1\n",
    ] {
        let found = matrix(text).unwrap();
        assert_eq!(found.inputs, ["L", "R, far"]);
        assert_eq!(found.outputs, ["Mid", "=Side"]);
    }
}

#[test]
fn single_rows_and_columns_keep_their_shape() {
    for (text, shape) in [
        ("0.5", (1, 1)),
        ("1\n0.5\n", (2, 1)),
        ("0.5 0.5", (1, 2)),
        ("1,0\n0,1", (2, 2)),
        (",1\n1,", (2, 2)),
        ("In\nL,1\nR,1", (2, 1)),
        ("-3 dB\n-6 dB", (2, 1)),
    ] {
        assert_eq!(matrix(text).unwrap().matrix.shape(), shape, "{text:?}");
    }
}

#[test]
fn mistakes_are_named_and_never_read_as_something_else() {
    let wide = "0,".repeat(64) + "1";
    let tall = "1,0\n".repeat(1_000_000);
    for (text, cause) in [
        ("", "no numbers"),
        ("1,0\n0,x\n", "line 2, column 2: \"x\""),
        ("1,O\n0,1\n", "line 1, column 2: \"O\""),
        ("l,0\n0,1\n", "line 1, column 1: \"l\""),
        (";L;R\nLeft;1;oops\nRight;1;0,707\n", "line 2, column 3: \"oops\""),
        (";L;R\nLeft;0,5;oops\nRight;0,5;1\n", "line 2, column 3: \"oops\""),
        ("L\tR\nx\t1\n1\t0,707\n", "line 2"),
        ("0.5x 0.5", "line 1, column 1"),
        ("0.5x,0.5x\n1,1", "line 1, column 2"),
        ("nan,nan\n1,1\n", "line 1, column 1"),
        ("#N/A,1\n1,1\n", "line 1, column 1"),
        ("1,0,0\n\n0,1\n", "line 1 has 3 cells, but line 3 has 2"),
        ("1 0\n1", "line 2 has 1"),
        ("L (dB),R (dB)\n0,-3.5\n", "after each number"),
        ("1,,\n,,\n,,1\n", "line 2 is blank"),
        ("0,707\n0,707\n", "one number or two"),
        ("L 0,5\nR 0,5\n", "one number or two"),
        ("1,0\n0,1\nTotal\n", "line 3, column 1: \"Total\""),
        (&wide, "limit of 64"),
        (&tall, "limit of 64"),
    ] {
        let message = matrix(text).map(|found| found.matrix).unwrap_err().to_string();
        assert!(message.contains(cause), "{:?}: {message}", quoted(text));
    }
}

#[test]
fn inline_faults_name_rows_and_quote_cells_as_typed() {
    let message = |text| read_inline(text, &mut Vec::new()).unwrap_err().to_string();
    assert_eq!(message("1,0,0;0,1"), "row 1 has 3 cells, but row 2 has 2");
    assert_eq!(message("1,0;0,line x"), "row 2, column 2: \"line x\" is not a number");
}

#[test]
fn any_label_comes_back_as_text() {
    let labels = ["// b", "\t=1+1", "a\t=1+1", "a;=1", "sep=x", "```", " @x"].map(String::from);
    for label in labels {
        let both = vec![label.clone(), "R".into()];
        let written = write(&Labelled::new(Matrix::identity(2, 2), both.clone(), both.clone()));
        let written = String::from_utf8(written).unwrap();
        let table = read(&written, &mut Vec::new()).unwrap();
        assert_eq!((table.row_labels, table.column_labels), (both.clone(), both), "{written}");
        // A spreadsheet sees a quoted cell whole, and runs none that starts with an apostrophe.
        assert!(!label.contains('=') || written.contains(['"', '\'']), "{written}");
    }
}
