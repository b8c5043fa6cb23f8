#!/usr/bin/env bash
# Loads an index's levels, then follows its published levels: follow.sh http://localhost:8642 WORLD
set -euo pipefail
url=$1 index=$2
auth=(-H "Authorization: Bearer ${IXL_TOKEN:-}")

levels=$(curl -sS --fail-with-body "${auth[@]}" -w '%header{ledger-offset}' "$url/v1/indices/$index/levels?format=csv")
offset=${levels##*$'\n'}
echo "loaded $(($(wc -l <<<"$levels") - 2)) levels at offset $offset"

while true; do
    while IFS= read -r line; do
        case $line in
        'id: '*) id=${line#id: } ;;
        'event: problem') id= ;;
        'data: '*) if [ -n "$id" ]; then echo "${line#data: }" && offset=$id; else echo "$line" >&2; fi ;;
        esac
    done < <(curl -sSN --fail "${auth[@]}" -H 'Accept: text/event-stream' -G --data-urlencode "index=$index" \
        "$url/v1/events?kind=levels&after=$offset")
    sleep 1
done
