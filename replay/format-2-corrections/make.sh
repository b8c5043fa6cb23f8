#!/usr/bin/env bash
# How the ledger beside this file was made. Its argument is the full path of the binary of release 0.2.0.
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
rows securities.csv security,currency,country {B,C,D,S,Z},USD,US
rows shares.csv date,security,shares 2024-03-04,{B,C,D,S,Z},100
rows members.csv date,index,security,change
for pair in CLOSES,C CASH,D SPLIT,S; do
    index="${pair%,*}"
    rows "$index.toml" "id = '$index'" "base_date = 2024-03-04" "base_value = 1000"
    printf '2024-03-04,%s,add\n' "$pair" "$index,B" >>files/members.csv
done
closes 2024-03-0{4,5,6,7,8},{B,C,D,S,Z},10,
send "the first week"
"$ixl" publish --through 2024-03-08

rows policy.toml '[[policy.rule]]' 'cause = ["issuer"]' 'verdict = "forward"' \
    '[[policy.rule]]' 'indices = ["C*"]' 'series = ["price"]' 'min_breadth = "30%"' 'max_age_months = 12' 'verdict = "restate"'
send "our own policy" --approver risk

rows actions.csv ex_date,security,action,new,old 2024-03-06,S,split,2,1
closes 2024-03-0{6,7,8},S,5.01,
send "a missed split" --cause issuer
split=$(status head)
"$ixl" decide "$split"
for format in text html json; do "$ixl" notice "$split" --format $format --commit; done

closes 2024-03-05,C,12,
send "a wrong close" --cause vendor
first=$(status head)
closes 2024-03-05,C,12,500
send "with a volume"
closes 2024-03-05,C,1200,
send "a bad file"
"$ixl" decide "$(status head)" --reject --approver risk --reason "a slipped point"
"$ixl" decide "$first" --restate --propose
"$ixl" approve "$first" --actor risk

closes 2024-03-06,C,11,
send "a doubtful close"
doubtful=$(status head)
closes 2024-03-06,C,10,1
send "taken back by one person"
"$ixl" decide "$doubtful" --reject --approver risk --reason "10 was right"

closes 2024-03-07,C,11,
send "another doubtful close"
closes 2024-03-07,C,10,1
send "taken back by two" --approver risk

rows members.csv date,index,security,change 2024-03-06,CLOSES,Z,add 2024-03-20,CLOSES,Z,remove
send "a member for two weeks"
member=$(status head)
rows members.csv date,index,security,change,price 2024-03-20,CLOSES,Z,remove,9
send "its exit price"
"$ixl" decide "$member" --reject --approver risk --reason "meant for another index"

rows dividends.csv ex_date,security,amount 2024-03-06,D,2
send "a missed dividend"
"$ixl" decide "$(status head)"
rows dividends.csv ex_date,security,amount,status 2024-03-06,D,2,cancelled
send "it was never paid"
"$ixl" decide "$(status head)" --forward --approver risk

rows dividends.csv ex_date,security,amount 2024-03-11,D,1
send "a dividend"
rows dividends.csv ex_date,security,amount,replaces "2024-03-07,D,1,$(status offset)"
send "it went ex earlier"
moved=$(status head)
rows dividends.csv ex_date,security,amount 2024-03-11,D,1.01
send "Monday's dividend"
"$ixl" decide "$moved" --reject --approver risk --reason "it did not"

closes 2024-03-11,C,11,
send "a bad print"
"$ixl" judge disregard "$(status offset)" --reason "no trade was made at it" --approver risk
closes 2024-03-11,C,11,500 2024-03-11,{B,D},10, 2024-03-11,S,5.01, 2024-03-12,B,10,
send "Monday's closes, and one for Tuesday"
"$ixl" publish --through 2024-03-12

rows prices.csv date,security,close,status 2024-03-12,B,10,cancelled
send "Tuesday was a holiday"
"$ixl" decide "$(status head)" --restate --approver risk

closes 2024-03-08,C,10.2,
send "still to be decided" --cause own

rows dividends.csv ex_date,security,amount,id 2024-03-05,D,0.5,Q1
send "another missed dividend"
postponed=$(status head)
rows dividends.csv ex_date,security,amount,id 2024-03-28,D,0.5,Q1
send "it is still to come"
"$ixl" decide "$postponed" --restate --approver risk

rm -rf "$IXL_LEDGER"/{cache,lock}
