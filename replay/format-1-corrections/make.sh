#!/usr/bin/env bash
# How the ledger beside this file was made. Its argument is the full path of the binary of release 0.1.0.
set -euo pipefail
export IXL_LEDGER="$PWD/ledger" IXL_ACTOR=analyst
ixl="$1"
cd "$(mktemp -d)"

# rows FILE HEADER ROW... adds a file to the next import, and `send` makes that import.
rows() { mkdir -p files && printf '%s\n' "${@:2}" >"files/$1"; }
closes() { rows prices.csv date,security,close,volume "$@"; }
send() { "$ixl" import files --reason "$@" && rm -r files; }
status() { "$ixl" status --format json | sed -n "s/^  \"$1\": \([0-9]*\),/\1/p"; }

"$ixl" init
rows securities.csv security,currency,country {B,C,D,H,J,M,R,S},USD,US
rows shares.csv date,security,shares 2024-03-04,{B,C,D,H,J,M,R,S},100
rows members.csv date,index,security,change
for pair in CHANGED,C KEY,D HOLDING,H JOINT,J JUDGED,M RESCALED,R SPLIT,S; do
    index="${pair%,*}"
    rows "$index.toml" "id = '$index'" "base_date = 2024-03-04" "base_value = 1000"
    printf '2024-03-04,%s,add\n' "$pair" "$index,B" >>files/members.csv
done
closes 2024-03-0{4,5,6,7,8},{B,C,D,H,J,M,R,S},10,
send "the first week"
"$ixl" publish --through 2024-03-08

rows actions.csv ex_date,security,action,new,old 2024-03-06,S,split,2,1
closes 2024-03-0{6,7,8},S,5.01,
send "a missed split"
split=$(status head)
"$ixl" decide "$split"
for format in text html json; do "$ixl" notice "$split" --format $format --commit; done

closes 2024-03-0{4,5,6,7,8},R,20,
send "closes on the wrong scale"
"$ixl" decide "$(status head)"

# The approver is the actor, with a zero-width space.
twin=$'analyst\xe2\x80\x8b'
rows shares.csv date,security,shares 2024-03-05,H,300
closes 2024-03-08,H,12,
send "a share count and the last close"
"$ixl" decide "$(status head)" --forward --approver "$twin"

closes 2024-03-08,J,10.09,
send "the last close"
recent=$(status head)
closes 2024-03-05,J,10.002,
send "an old trifle"
"$ixl" decide "$recent" "$(status head)"
"$ixl" notice "$recent" --commit

closes 2024-03-05,M,12,
send "a wrong close"
closes 2024-03-05,M,1200,
send "a bad file"
"$ixl" decide "$(status head)" --reject --approver risk

closes 2024-03-06,C,10.01, 2024-03-07,C,11,
send "two wrong closes"
changed=$(status head)
"$ixl" decide "$changed" --restate --propose
closes 2024-03-07,C,10.5,
send "one of them again"
left=$(status head)
"$ixl" approve "$changed" --actor risk
"$ixl" notice "$left" --commit

rows dividends.csv ex_date,security,amount 2024-03-11,D,1
send "a dividend"
rows dividends.csv ex_date,security,amount,replaces "2024-03-07,D,1,$(status offset)"
send "it went ex earlier"
moved=$(status head)
rows dividends.csv ex_date,security,amount 2024-03-11,D,1.01
send "Monday's dividend"
"$ixl" decide "$moved" --reject --approver -

closes 2024-03-11,M,11,
send "a bad print"
"$ixl" judge disregard "$(status offset)" --reason "no trade was made at it" --approver "$twin"
closes 2024-03-11,M,11,500 2024-03-11,{B,C,D},10, 2024-03-11,H,12, 2024-03-11,J,10.09, 2024-03-11,R,20, 2024-03-11,S,5.01,
send "Monday's closes"
"$ixl" publish --through 2024-03-11

closes 2042-03-12,B,10,
send "a slip in the year"
"$ixl" publish --through 2042-03-12
rows prices.csv date,security,close,status 2042-03-12,B,10,cancelled
send "there is no such day yet"
future=$(status head)
"$ixl" decide "$future" --restate --approver risk
"$ixl" notice "$future" --format json --commit
closes 2024-03-12,B,10,
send "Tuesday's close"
"$ixl" decide "$(status head)" --restate --approver risk
closes 2024-03-13,B,10,
send "Wednesday's close"
"$ixl" decide "$left" --restate --propose

rm -rf "$IXL_LEDGER"/{cache,lock}
