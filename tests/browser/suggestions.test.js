// The site's choice of columns, without a browser.
import { expect, test } from "vitest";
import * as frames from "../../www/frames/forms.ts";
import * as land from "../../www/land/forms.ts";
import { numericColumns } from "../../www/shell/intake/columns.ts";
import { passing } from "../../www/shell/intake/forms.ts";
import { readSheet } from "../../www/shell/intake/sheet.ts";
import * as sphere from "../../www/sphere/forms.ts";
import * as tensors from "../../www/tensors/forms.ts";

const pages = { frames, land, sphere, tensors };
const QUARTER_TURN = "0,-1,0,1,0,0,0,0,1";

test.each([
  ["frames", "Roll [Grad];Pitch [Grad];Yaw [Grad]\n10;20;130\n12;22;135", "yawPitchRoll 2,1,0"],
  [
    "frames",
    "roll (rad),pitch (rad),yaw (rad)\n0.1,0.2,1.3\n0.2,0.1,1.4",
    "yawPitchRollRadians 2,1,0",
  ],
  ["frames", "roll,pitch,yaw\n0.1,0.2,1.3\n0.2,0.1,1.4", "asks"],
  [
    "frames",
    "DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw\n1,10,2,20,9,130\n3,12,2,22,8,135",
    "yawPitchRoll 5,3,1",
  ],
  ["frames", `Rxx,Rxy,Rxz,Ryx,Ryy,Ryz,Rzx,Rzy,Rzz\n${QUARTER_TURN}`, "rowMajor 0,1,2,3,4,5,6,7,8"],
  [
    "frames",
    `r11,r21,r31,r12,r22,r32,r13,r23,r33\n${QUARTER_TURN}`,
    "columnMajor 0,1,2,3,4,5,6,7,8",
  ],
  ["frames", `V10,V11,V12,V13,V14,V15,V16,V17,V18\n${QUARTER_TURN}`, "asks"],
  ["frames", "w,x,y,z\n5,1,2,3\n6,2,2,3", "asks"],
  ["sphere", "mag_dec,dec,inc\n2.5,120,45\n2.5,130,50", "decInc 1,2"],
  ["sphere", "dec_geo,dec_tc,inc_tc,inc_geo\n120,110,45,40\n130,115,50,42", "decInc 1,2"],
  ["sphere", "apparent dip,true dip,dip direction\n20,30,120\n25,35,130", "asks"],
  ["sphere", "bed_dip,bed_dip_direction\n20,120\n25,130", "dip 0,1"],
  ["sphere", "dip,dip direction\n120,20\n130,25", "asks"],
  ["sphere", "lat_deg,lat_min,lon_deg,lon_min\n46,30.5,7,15.2\n47,10.1,8,45.0", "asks"],
  ["sphere", "Latitude (°S),Longitude (°W)\n33.9,70.6\n34.6,58.4", "asks"],
  [
    "sphere",
    "north,east,down,err\n0.6,0.8,0,0.05\n0,0.6,0.8,0.07\n0.8,0,0.6,0.02",
    "vectors 0,1,2",
  ],
  ["land", '"","X","x","y"\n"1",1,4.4,8.6\n"2",2,3.1,1.1\n"3",3,7.9,3.2', "table 2,3"],
  ["land", "T,NO,species\n20.5,1.5,0\n18.5,2.5,1\n19.5,0.5,0", "table 0,1"],
  [
    "tensors",
    "x,z,dxx,dxy,dxz,dyy,dyz,dzz\n1,1,2,0,0,1,0,1\n1,2,3,0,0,1,0,1",
    "tensor 2,3,4,5,6,7,1",
  ],
])("%s, given %j: %s", async (name, text, expected) => {
  const { forms, suggest } = pages[name];
  const columns = numericColumns(await readSheet(new File([text], "mine"), {}));
  const sure = passing(suggest(columns), forms).find(({ isSure }) => isSure);
  expect(sure ? `${sure.form} ${sure.columns.map(({ index }) => index)}` : "asks").toBe(expected);
});
