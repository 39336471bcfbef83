export { EULER, forms, suggest } from "../kinds/rotations/forms";
