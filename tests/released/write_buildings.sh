#!/usr/bin/env bash
# Calibrations, predictions and maps with buildings. Run it as write.sh is run.
set -euo pipefail
python - <<'END'
import geopandas, shapely
corners = [(x, y) for x in range(-900, 900, 300) for y in range(-900, 900, 300)]
blocks = [shapely.box(x + 40, y + 40, x + 160, y + 240) for x, y in corners]
local = "+proj=aeqd +lat_0=36.5858 +lon_0=-84.2667"
town = geopandas.GeoSeries(blocks, crs=local).union_all()
geopandas.GeoSeries([town], crs=local).to_crs(4326).to_file("town.geojson", COORDINATE_PRECISION=6)
END
site=(--dem ../../../data/jacksboro.tif --at 36.5858,-84.2667 --height 20m --frequency 900MHz
    --power 43dBm --buildings town.geojson)
printf 'lat,lon\n36.584,-84.265\n36.575,-84.27\n36.594,-84.275\n36.59,-84.26\n36.6,-84.22\n' > road.csv
radioshed predict "${site[@]}" --intercept -66 --slope 33 --points road.csv --step 50m --out drive.csv

keep() {  # a name, and its model file
    radioshed predict "${site[@]}" --model "$2" --points road.csv --step 300m --out "$1.csv"
}
study() {
    radioshed map "${site[@]}" "${@:2}" --radius 2km --out .
    mv resolved-study.toml "$1.toml"
    mv power.tif "$1.tif"
    rm hillshade.* power.qml preview.png study.qgs study-sites.geojson summary.*
}
for model in lee lee-textbook; do
    radioshed calibrate "${site[@]}" --model $model --measurements drive.csv --out $model.json
    keep $model $model.json
    rm $model-report.* $model-local-means.csv
done
cp ../729de7d/lee.json version-1.json
keep version-1 version-1.json
study names-lee --model lee.json
study own-line --intercept -58 --slope 35
study plain
rm -f drive.csv road.csv .radioshed-files.json
