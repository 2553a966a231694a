// Pushes apart markers that would hide each other. A line leads to each one's true place.

import { map } from "./view.js";

const GAP_PX = 30;
const PASSES = 60;
const GOLDEN_ANGLE = 2.4; // parts those at one spot in different directions

function parted(truePoints, fixedPoints) {
  const points = truePoints.map((point) => point.clone());
  const everyone = [...points, ...fixedPoints];
  for (let pass = 0, hasMoved = true; pass < PASSES && hasMoved; pass++) {
    hasMoved = false;
    points.forEach((point, k) => {
      for (const other of everyone) {
        const gap = point.distanceTo(other);
        if (other === point || gap >= GAP_PX - 0.5) continue;
        const angle = gap ? Math.atan2(point.y - other.y, point.x - other.x) : k * GOLDEN_ANGLE;
        point.x += (Math.cos(angle) * (GAP_PX - gap)) / 2;
        point.y += (Math.sin(angle) * (GAP_PX - gap)) / 2;
        hasMoved = true;
      }
    });
  }
  return points;
}

/** Only the icons move, so a drag still starts from the true place. `fixed` markers stay put. */
export function partMarkers(markers, fixed, leaders) {
  const pointOf = (marker) => map.latLngToLayerPoint(marker.getLatLng());
  const truePoints = markers.map(pointOf);
  leaders.clearLayers();
  parted(truePoints, fixed.map(pointOf)).forEach((point, k) => {
    const { x, y } = point.subtract(truePoints[k]);
    markers[k].getElement().style.translate = `${x}px ${y}px`;
    if (Math.hypot(x, y) < 2) return;
    const [place, style] = [markers[k].getLatLng(), { className: "leader", interactive: false }];
    leaders.addLayer(L.polyline([place, map.layerPointToLatLng(point)], style));
    leaders.addLayer(L.circleMarker(place, { ...style, radius: 2 }));
  });
}
